import numpy as np
import pytest
import torch
from scipy.io import savemat
from torch import nn

from fecgmon.errors import InputError
from fecgmon.inference.runner import Runner
from fecgmon.monitor import Monitor
from fecgmon.preprocessing.filters import filter_signal
from fecgmon.settings import Settings
from fecgmon.simulator import simulate
from fecgmon.simulator.layout import stem_path, write_simulation
from fecgmon_models.job import Job
from fecgmon_models.paper.recipe import load_trained, loss, narrowed, train_paper
from fecgmon_models.paper.segments import records
from fecgmon_models.paper.stitching import MonitorWNet, beat_evidence, normalise, restore
from fecgmon_models.wnet import PAPER, WNet

WIDTHS = (16, 32, 64, 128, 256)


def published_layers(kernel, bridge):
    """(inputs, outputs, kernel, output length) of each convolution, in the order that they run."""
    layers, channels, length = [], 1, 1024

    def add(count, width):
        nonlocal channels
        for _ in range(count):
            layers.append((channels, width, kernel, length))
            channels = width

    for width in WIDTHS:
        add(3 if width == 16 else 2, width)
        length //= 2
    add(2, bridge)
    for width in reversed(WIDTHS):
        length *= 2
        add(1, channels)
        channels += width
        add(3 if width == 16 else 2, width)
    add(1, 1)
    return layers


@pytest.mark.parametrize(("branch", "kernel", "bridge"), [("fetal", 4, 256), ("maternal", 35, 512)])
def test_the_layers_are_the_published_ones(branch, kernel, bridge):
    with torch.device("meta"):
        model, mixture = WNet(PAPER), torch.zeros(2, 1, 1024)
    seen = []

    def note(layer, _, output):
        seen.append(
            (layer.in_channels, layer.out_channels, layer.kernel_size[-1], output.shape[-1])
        )

    for layer in getattr(model, branch).modules():
        if isinstance(layer, nn.Conv2d | nn.ConvTranspose2d):
            layer.register_forward_hook(note)
    assert [output.shape for output in model(mixture)] == [(2, 1, 1024)] * 2
    assert seen == published_layers(kernel, bridge)


def test_it_has_45_6_million_parameters():
    with torch.device("meta"):
        model = WNet(narrowed(16))
    assert narrowed(16) == PAPER
    assert round(sum(weights.numel() for weights in model.parameters()) / 1e6, 1) == 45.6


def test_the_normalisation_is_the_published_one():
    signals = np.random.default_rng(0).exponential(50, (3, 1024))
    rescaled = np.array([np.interp(row, (row.min(), row.max()), (-1, 1)) for row in signals])
    expected = rescaled - np.median(rescaled, axis=1, keepdims=True)
    np.testing.assert_allclose(normalise(torch.from_numpy(signals)), expected, atol=1e-12)
    assert not normalise(torch.ones(1, 1024)).any()


def test_the_loss_weighs_the_fetus_three_to_one():
    segments = torch.rand(2, 3, 1024)
    _, fetal, maternal = normalise(segments).split(1, dim=1)
    assert loss(lambda _: (fetal + 1, maternal - 10), segments) == pytest.approx(0.75 + 2.5)


@pytest.fixture(scope="module")
def window():
    made = simulate(4.096, leads=(8, 19), seed=1, fetal_bpm=140)
    parts = (made.mixture, made.fetal, made.maternal)
    return made, *(torch.from_numpy(filter_signal(part).T[None].copy()).float() for part in parts)


def test_normalised_estimates_get_their_amplitude_back(window):
    _, _, fetal, maternal = window
    restored = restore(fetal + maternal, normalise(fetal), normalise(maternal))
    for found, true in zip(restored, (fetal, maternal), strict=True):
        assert (found - true).std() < 0.02 * true.std()


def test_beat_evidence_has_a_bump_at_each_beat_and_little_in_noise(window):
    made, _, fetal, _ = window
    peaks = np.flatnonzero(beat_evidence(fetal)[0] > 0.9) / 250
    np.testing.assert_allclose(peaks, made.fetal_beats, atol=0.03)
    noise = torch.randn(8, 4, 1024, generator=torch.Generator().manual_seed(0))
    assert beat_evidence(noise).max() < 0.1
    assert beat_evidence(0 * noise).max() < 1e-3


def write_mat_edition(folder):
    made = simulate(13, leads=[19])
    arrays = {"mECG": made.maternal, "fECG": made.fetal, "noise1": made.noise, "noise2": made.noise}
    arrays |= {"mECG_QRS": [1, 200], "fECG_QRS": [251, 501]}
    for name in ("sub01/snr03dB/I1_C1", "sub01/snr03dB/I1_C2", "sub10/snr03dB/I1_C0"):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        savemat(folder / f"{name}.mat", arrays)
    return made


def test_the_mat_edition_is_read_as_it_is(tmp_path):
    made = write_mat_edition(tmp_path)
    (record,) = records([1], tmp_path)
    assert (record.case, record.snr_db, record.fetal_beats.tolist()) == ("c1", 3, [1, 2])
    expected = np.hstack([made.mixture + made.noise, made.fetal, made.maternal])
    np.testing.assert_allclose(record.segments[2].T, expected[2048:3072], atol=1e-3)


def test_fecgsyndb_gives_channel_19_of_the_published_conditions(tmp_path):
    made = simulate(9, leads=range(1, 35))
    for subject, snr_db, case in ((2, 6, "c0"), (2, 0, "c0"), (2, 6, "none"), (10, 6, "c0")):
        write_simulation(made, stem_path(tmp_path, subject, snr_db, 1, case), {})
    (record,) = records(range(1, 10), tmp_path)
    expected = filter_signal(np.column_stack([made.mixture[:, 18], made.fetal[:, 18]]))
    np.testing.assert_allclose(record.segments[0, :2].T, expected[:1024], atol=0.1)
    with pytest.raises(InputError, match="no FECGSYNDB record"):
        train_paper(Job(out=tmp_path, data=tmp_path / "sub10"))


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    write_mat_edition(folder)
    return train_paper(Job(out=folder, data=folder, steps=3, batch=2, width=1))


def test_the_optimiser_is_the_published_one(trained):
    (group,) = torch.load(trained.with_name("paper.pt"))["optimizer"]["param_groups"]
    assert (group["lr"], group["betas"][0], group["weight_decay"]) == (0.0005, 0.25, 0)


def test_the_export_takes_any_leads_in_any_unit(trained, window):
    mixture = torch.cat([window[1], torch.zeros(1, 1, 1024)], dim=1)
    expected = MonitorWNet(load_trained(trained.parent))(mixture)
    fetal, maternal, beats = Runner(trained, "cpu").run({"mixture": 1e-6 * mixture.numpy()})
    np.testing.assert_allclose(1e6 * fetal, expected[0].detach(), atol=0.05)
    np.testing.assert_allclose(1e6 * maternal, expected[1].detach(), atol=0.05)
    assert beats.shape == (1, 1024)
    assert not fetal[0, 2].any()


def test_the_monitor_runs_the_export(trained):
    blocks = []
    monitor = Monitor(250, 2, settings=Settings(model=trained), on_waveforms=blocks.append)
    events = monitor.feed(simulate(8, leads=(8, 19)).mixture) + monitor.finish()
    assert events[-1].type == "end"
    assert np.isfinite(np.vstack([block.trace("fetal") for block in blocks])).all()
