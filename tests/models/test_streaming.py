import numpy as np
import pytest
import torch

from fecgmon import InputError, Monitor, Settings
from fecgmon.inference.runner import Runner
from fecgmon.simulator import simulate
from fecgmon.wnet.crossfade import NEWEST
from fecgmon.wnet.model import Window
from fecgmon_models.streaming.exporting import export_streaming
from fecgmon_models.streaming.material import Material
from fecgmon_models.streaming.network import StreamingWNet
from fecgmon_models.streaming.recipe import TAUGHT, train_phase


def random_inputs(batch, leads):
    torch.manual_seed(1)
    return {
        name: torch.randn(batch, *part.shape[1:])
        for name, part in Window.empty(leads)._asdict().items()
    }


@pytest.fixture(scope="module")
def network():
    torch.manual_seed(0)
    network = StreamingWNet(TAUGHT)
    with torch.no_grad():
        for part in network.parameters():  # Heads and residual units start as zeros.
            part += 0.03 * torch.randn_like(part)
    return network.eval()


def test_the_export_gives_the_newest_samples_of_the_trained_network(network, tmp_path):
    export_streaming(network, tmp_path / "wnet.onnx")
    runner = Runner(tmp_path / "wnet.onnx", "cpu")
    lean = StreamingWNet(NEWEST).eval()
    lean.load_state_dict(network.state_dict())
    for batch, leads in (1, 1), (3, 5):
        inputs = random_inputs(batch, leads)
        exported = runner.run(
            {name: part.numpy() for name, part in inputs.items()} | {"waveforms": np.array(True)}
        )
        with torch.no_grad():
            for ours, theirs in zip(exported, lean(**inputs), strict=True):
                np.testing.assert_allclose(ours, theirs, atol=1e-4)
            np.testing.assert_allclose(exported[2], network(**inputs)[2][:, -NEWEST:], atol=1e-4)
    monitor = Monitor(250, 8, settings=Settings(model=tmp_path / "wnet.onnx"))
    assert any(event.type == "rate" for event in monitor.feed(simulate(6).mixture))


def test_waveforms_are_in_the_inputs_units_and_source_order_is_nothing(network):
    inputs = random_inputs(1, 3)
    other = inputs | {name: -50 * inputs[name] for name in ("mixture", "residual")}
    other["sources"] = inputs["sources"].flip(1)
    with torch.no_grad():
        first, second = network(**inputs), network(**other)
    for scale, ours, theirs in zip((-50, -50, 1, 1, 1), first, second, strict=True):
        torch.testing.assert_close(scale * ours, theirs, atol=1e-2, rtol=1e-3)


def test_the_maternal_encoder_shapes_the_fetal_evidence(network):
    inputs = random_inputs(1, 1)
    with torch.no_grad():
        changed = network(**inputs | {"envelopes": -inputs["envelopes"]})[2] - network(**inputs)[2]
    assert changed.abs().max() > 1e-3


class StoppedError(Exception):
    pass


def test_a_stopped_run_resumes_to_the_same_weights(tmp_path, monkeypatch):
    monkeypatch.setattr("fecgmon_models.streaming.recipe.BATCH", 4)
    monkeypatch.setattr("fecgmon_models.streaming.recipe.CHECKPOINT_STEPS", 2)
    made_up = simulate(60, leads=(33, 34))
    material = Material([made_up.maternal], list(made_up.noise.T), [])

    def train(name, seed=5, stop_at=None):
        def progress(done, *_):
            if done == stop_at:
                raise StoppedError

        torch.manual_seed(0)
        network = StreamingWNet(TAUGHT)
        train_phase(network, material, tmp_path / name, 4, True, seed, progress)
        return network.state_dict()

    with pytest.raises(StoppedError):
        train("stopped.pt", stop_at=3)
    torch.testing.assert_close(train("stopped.pt"), train("whole.pt"), rtol=0, atol=0)
    with pytest.raises(InputError, match="seed 5"):
        train("whole.pt", seed=6)
