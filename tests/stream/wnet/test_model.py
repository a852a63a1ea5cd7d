import subprocess
from pathlib import Path

import numpy as np
import onnx
import pytest
from onnx import parser

from bench.scenarios.signals import simulated
from fecgmon import InputError, Monitor, Settings
from fecgmon.inference.sessions import SHIPPED
from fecgmon.preprocessing.filters import filter_signal
from fecgmon.preprocessing.resampler import resample
from fecgmon.simulator import simulate
from fecgmon.wnet.bursts import tame_bursts
from fecgmon.wnet.crossfade import FADE, HOP, NEWEST, Crossfade

IDENTITY = """
<ir_version: 8, opset_import: ["" : 17]>
identity (float[B, L, 1024] mixture) => (float[B, L, 1024] fetal, float[B, L, 1024] maternal,
                                         float[B, 1024] beats) {
    fetal = Identity(mixture)
    maternal = Neg(mixture)
    nothing = Sub(mixture, mixture)
    beats = ReduceMax<axes = [1], keepdims = 0>(nothing)
}
"""


def saved(folder, text):
    onnx.save(parser.parse_model(text), folder / "model.onnx")
    return Settings(model=folder / "model.onnx")


def test_an_identity_model_comes_through_exactly(tmp_path):
    samples, runs = simulate(12.3, seed=2, leads=(1, 19)).mixture, []
    monitor = Monitor(250, 2, settings=saved(tmp_path, IDENTITY), on_waveforms=runs.append)
    events = monitor.feed(samples) + monitor.finish()
    fetal = np.concatenate([run.trace("fetal") for run in runs])
    np.testing.assert_array_equal(fetal, np.concatenate([run.trace("abdominal") for run in runs]))
    np.testing.assert_allclose(fetal, filter_signal(resample(samples, 250)), rtol=1e-6, atol=1e-6)
    # With no evidence from the network there is no fetus: nothing detects beside it.
    assert {event.heart for event in events if event.type == "beat"} == {"maternal"}


def test_windows_that_disagree_are_joined_without_a_step():
    crossfade = Crossfade()
    joined = np.concatenate(
        [crossfade.process(np.full((1, NEWEST), level))[0] for level in (0.0, 1.0)]
    )
    assert (joined[HOP - 1], joined[-1]) == (0, 1)
    assert 0 <= np.diff(joined).min() <= np.diff(joined).max() < 2 / FADE


def test_a_model_of_another_kind_is_refused(tmp_path):
    with pytest.raises(InputError, match="not a W-Net export"):
        Monitor(250, 1, settings=saved(tmp_path, IDENTITY.replace("beats", "other")))


def test_a_model_of_a_later_format_is_refused(tmp_path):
    later = IDENTITY.replace("17]>", '17], metadata_props: ["fecgmon.format" : "2"]>')
    with pytest.raises(InputError, match="newer fecgmon"):
        Monitor(250, 1, settings=saved(tmp_path, later))


def test_a_missing_or_broken_model_is_named(tmp_path):
    with pytest.raises(InputError, match="no model file"):
        Monitor(250, 1, settings=Settings(model=tmp_path / "model.onnx"))
    (tmp_path / "model.onnx").write_text("hello")
    with pytest.raises(InputError, match="not an ONNX model"):
        Monitor(250, 1, settings=Settings(model=tmp_path / "model.onnx"))


def test_the_shipped_model_is_small():
    assert SHIPPED.stat().st_size <= 3_000_000


@pytest.fixture
def first_release(tmp_path):
    """Its weights, from the repository's history."""
    command = ["git", "show", "7d54bcd:stream/fecgmon/weights/wnet.onnx"]
    shown = subprocess.run(command, capture_output=True, cwd=Path(__file__).parent, check=False)
    if shown.returncode:
        pytest.skip("this checkout does not hold the first release")
    (tmp_path / "wnet.onnx").write_bytes(shown.stdout)
    return tmp_path / "wnet.onnx"


def test_the_first_releases_model_still_finds_the_fetus(first_release):
    figures = simulated(0).score(Settings(model=first_release)).figures()
    assert figures.f1 >= 99
    assert figures.fetal_correlation >= 0.85
    with pytest.raises(InputError, match="cannot tell twins apart"):
        Monitor(250, 4, settings=Settings(model=first_release, fetuses=2))


def test_asking_for_waveforms_changes_no_event():
    trial = simulated(0, 12)
    assert trial.play(Settings(), lambda _: None) == trial.play(Settings())


def test_a_burst_is_turned_down_and_quiet_signal_is_left_alone():
    quiet = np.random.default_rng(0).normal(size=(2, 1024))
    for burst in (1, 30):
        residual, maternal = quiet * np.where(np.arange(1024) < 640, burst, 1), np.zeros((2, 1024))
        tame_bursts(residual, maternal, np.ones(2, bool))
        np.testing.assert_array_equal(residual[:, 704:], quiet[:, 704:])
        assert residual[:, :640].std() < min(1.1 * burst, 3)
