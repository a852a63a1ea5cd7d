"""One call of the network on one thread, by CPU time.

The torch networks have fresh weights, which cost the same as trained ones. The published W-Net
reads one lead a window, and the streaming one four.
"""

import time

import numpy as np
import onnx
import pytest
import torch

from fecgmon.inference.runner import Runner
from fecgmon.inference.sessions import SHIPPED
from fecgmon.wnet.features import WINDOW
from fecgmon_models.export import export_onnx
from fecgmon_models.streaming.network import StreamingWNet
from fecgmon_models.wnet import PAPER, WNet

LEADS = 4

pytestmark = pytest.mark.benchmark(timer=time.process_time, warmup=True, warmup_iterations=2)


@pytest.fixture(autouse=True)
def one_thread():
    torch.set_num_threads(1)


def shipped_inputs(batch):
    """Noise in the shapes that the graph declares. Its free axes are the batch and the leads."""
    rng = np.random.default_rng(0)
    inputs = {}
    for node in onnx.load(SHIPPED).graph.input:
        sizes = [axis.dim_value or LEADS for axis in node.type.tensor_type.shape.dim[1:]]
        if sizes:
            inputs[node.name] = rng.standard_normal((batch, *sizes), dtype=np.float32)
    return inputs


@pytest.mark.parametrize("batch", [1, 32])
class TestStreamingSize:
    @pytest.fixture(autouse=True)
    def named_by_batch(self, benchmark, batch):
        benchmark.group = "one window" if batch == 1 else f"{batch} windows in one call"

    @pytest.mark.parametrize("waveforms", [False, True])
    def test_shipped_onnx_runtime(self, benchmark, batch, waveforms):
        feeds = shipped_inputs(batch) | {"waveforms": np.array(waveforms)}
        benchmark(Runner(SHIPPED, "cpu").run, feeds)

    def test_shipped_eager_torch(self, benchmark, batch):
        inputs = shipped_inputs(batch)
        outputs = Runner(SHIPPED, "cpu").run(inputs | {"waveforms": np.array(True)})
        shapes = [output.shape for output in outputs]
        network = StreamingWNet(shapes[0][-1]).eval()
        tensors = {name: torch.from_numpy(values) for name, values in inputs.items()}
        with torch.inference_mode():
            assert [output.shape for output in benchmark(network, **tensors)] == shapes


class TestPublishedSize:
    @pytest.fixture
    def network(self, benchmark):
        benchmark.group = "one window"
        return WNet(PAPER).eval()

    def test_published_onnx_runtime(self, benchmark, network, tmp_path):
        path, window = tmp_path / "published.onnx", torch.randn(1, 1, WINDOW)
        outputs = ["fetal", "maternal"]
        export_onnx(
            network,
            path,
            kind="benchmark",
            inputs={"mixture": window},
            outputs=outputs,
            free_axes={},
        )
        runner = Runner(path, "cpu")
        path.unlink()  # pytest would keep its 182 MB for three runs.
        benchmark(runner.run, {"mixture": window.numpy()})

    def test_published_eager_torch(self, benchmark, network):
        with torch.inference_mode():
            benchmark(network, torch.randn(1, 1, WINDOW))
