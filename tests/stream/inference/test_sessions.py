import numpy as np
import onnx
import pytest

from fecgmon import InputError
from fecgmon.inference import sessions
from fecgmon.inference.bound import BoundRunner
from fecgmon.inference.runner import Runner
from fecgmon.inference.sessions import CPU, CUDA, SHIPPED
from fecgmon.wnet.model import Window


@pytest.fixture(autouse=True)
def fresh_verdict():
    sessions._cuda_trouble.cache_clear()
    yield
    sessions._cuda_trouble.cache_clear()


def test_auto_is_silent_and_cuda_is_never_pretended(capfd):
    provider = Runner(SHIPPED, "auto").provider
    assert capfd.readouterr() == ("", "")
    assert Runner(SHIPPED, "cpu").provider == CPU
    if provider == CUDA:
        assert Runner(SHIPPED, "cuda").provider == CUDA
    else:
        with pytest.raises(InputError, match="CUDA was asked for"):
            Runner(SHIPPED, "cuda")


def test_a_provider_that_loads_but_cannot_run_is_not_used(monkeypatch):
    def without_cudnn(*_):
        raise RuntimeError("no cuDNN")

    opened, on_cpu = [], sessions.open_session(SHIPPED, "cpu")
    monkeypatch.setattr(sessions.ort, "preload_dlls", lambda: None)
    monkeypatch.setattr(sessions.ort, "get_available_providers", lambda: [CUDA, CPU])
    monkeypatch.setattr(sessions, "_session", lambda _, on_cuda: opened.append(on_cuda) or on_cpu)
    monkeypatch.setattr(sessions, "run_bound", without_cudnn)
    Runner(SHIPPED, "auto")
    assert opened == [True, False]
    with pytest.raises(InputError, match="no cuDNN"):
        Runner(SHIPPED, "cuda")


def random_feeds(batch, leads, waveforms=True):
    random = np.random.default_rng(batch)
    return {
        name: random.standard_normal((batch, *part.shape[1:]), np.float32)[..., ::-1]
        for name, part in Window.empty(leads)._asdict().items()
    } | {"waveforms": np.array(waveforms)}


def test_the_gpus_way_of_running_gives_the_same_answers_on_the_cpu():
    feeds, runner = random_feeds(1, 3), Runner(SHIPPED, "cpu")
    bound = sessions.run_bound(sessions.open_session(SHIPPED, "cpu"), feeds, runner.outputs, "cpu")
    for found, expected in zip(bound, runner.run(feeds), strict=True):
        np.testing.assert_array_equal(found, expected)


def test_padded_batches_give_the_same_answers_and_open_no_later_session(monkeypatch):
    monkeypatch.setattr("fecgmon.inference.bound.BATCHES", (1, 4, 8))
    opened, runner = [], Runner(SHIPPED, "cpu")

    def opener(sizes):
        opened.append(sizes)
        return sessions.sized_session(SHIPPED, False, sizes)

    bound = BoundRunner(opener, dict(zip(runner.inputs, runner.input_shapes, strict=True)), "cpu")
    for batch, waveforms in (3, True), (1, False), (7, True), (2, False), (2, True):
        feeds = random_feeds(batch, 3, waveforms)
        for found, expected in zip(bound.run(feeds), runner.run(feeds), strict=True):
            np.testing.assert_allclose(found, expected, atol=1e-5)
    assert opened == [{"batch": size, "leads": 3} for size in (1, 4, 8)]


def test_every_node_of_the_shipped_graph_has_a_cuda_kernel(tmp_path):
    """The operators were checked against ONNX Runtime's list of kernels, for opset 17."""
    with_kernel = "Add AveragePool Concat Conv ConvTranspose Div Gather Identity If Mul ReduceSum "
    with_kernel += "Relu Reshape Resize Sigmoid Slice Split Squeeze Sub Tanh Transpose Unsqueeze"
    options = sessions.ort.SessionOptions()
    options.graph_optimization_level = sessions.ort.GraphOptimizationLevel.ORT_ENABLE_BASIC
    options.optimized_model_filepath = str(tmp_path / "folded.onnx")
    for axis in "batch", "leads":
        options.add_free_dimension_override_by_name(axis, 4)
    sessions.ort.InferenceSession(SHIPPED, options, providers=[CPU])
    graph = onnx.load(tmp_path / "folded.onnx").graph
    branches = [part.g for node in graph.node for part in node.attribute if part.g.node]
    used = {node.op_type for each in (graph, *branches) for node in each.node}
    assert used <= set(with_kernel.split())
