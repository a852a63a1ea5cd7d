import numpy as np
import pytest
import torch
from scipy.io import savemat
from scipy.signal import ShortTimeFFT

from fecgmon.denoising.denoiser import Denoiser
from fecgmon.denoising.formats import FORMATS
from fecgmon.errors import InputError
from fecgmon.inference.runner import Runner
from fecgmon_models.denoising.eyes import made_up_eog
from fecgmon_models.denoising.networks import (
    LongEegDenoiser,
    PublishedDenoiser,
    ShippedDenoiser,
    Stft,
)
from fecgmon_models.denoising.pairs import Pairs, mix
from fecgmon_models.denoising.sources import LONG_WINDOW, Pool, benchmark_pool
from fecgmon_models.export import export_onnx
from fecgmon_models.job import Job
from fecgmon_models.presets import train
from support.eegdenoisenet import write_eegdenoisenet

ROWS = torch.from_numpy(np.random.default_rng(0).normal(size=(3, 512))).float()


def test_the_stft_is_scipys_and_has_the_published_shape():
    ours = Stft(torch.ones(64), hop=1)(ROWS)[0].T.numpy()
    transform = ShortTimeFFT(np.ones(64), hop=1, fs=256, phase_shift=None)
    theirs = transform.stft(ROWS[0].numpy(), p0=32, p1=481) / 8
    assert ours.shape == (66, 449)
    np.testing.assert_allclose(ours, np.vstack([theirs.real, theirs.imag]), atol=1e-5)


@pytest.mark.parametrize(("window", "hop"), [(torch.ones(64), 1), (torch.hamming_window(64), 8)])
def test_the_stft_inverts(window, hop):
    stft = Stft(window, hop)
    torch.testing.assert_close(stft.inverse(stft(ROWS)), ROWS, atol=1e-4, rtol=0)


def test_the_snr_is_the_benchmarks():
    clean, artefact = ROWS[0].numpy(), 7 * ROWS[1].numpy()
    added = mix(clean, artefact, -10) - clean
    assert np.linalg.norm(added) == pytest.approx(10 * np.linalg.norm(clean), rel=1e-4)


def test_eegdenoisenet_is_split_80_10_10(tmp_path):
    write_eegdenoisenet(tmp_path)
    pools = [benchmark_pool(tmp_path, "EEG", split) for split in ("train", "validation", "test")]
    assert [len(pool.traces) for pool in pools] == [16, 2, 2]
    assert len({trace[0] for pool in pools for trace in pool.traces}) == 20


@pytest.mark.parametrize(
    "content", [None, b"", b"text", {"x": 1}, {"EEG_all_epochs": np.ones((20, 9))}]
)
def test_a_bad_eegdenoisenet_file_is_named(tmp_path, content):
    path = tmp_path / "EEG_all_epochs.mat"
    if isinstance(content, bytes):
        path.write_bytes(content)
    elif content:
        savemat(path, content)
    with pytest.raises(InputError, match="EEG_all_epochs"):
        benchmark_pool(tmp_path, "EEG", "train")


@pytest.mark.parametrize(
    ("preset", "model"),
    [
        ("denoise-eeg", ShippedDenoiser()),
        ("denoise-eeg-raw", PublishedDenoiser(stft=False)),
        ("denoise-eeg-stft", PublishedDenoiser(stft=True)),
    ],
)
def test_the_export_is_the_trained_network(tmp_path, preset, model):
    write_eegdenoisenet(tmp_path)
    path = train(preset, Job(out=tmp_path, steps=2, batch=2, data=tmp_path))
    model.load_state_dict(torch.load(path.with_suffix(".pt"))["best"])
    (exported,) = Runner(path, "cpu").run({"noisy": ROWS.numpy()})
    np.testing.assert_allclose(exported, model.eval()(ROWS).detach(), atol=2e-3)


@pytest.mark.parametrize(("kind", "floor"), [("eeg", 0.78), ("ecg", 0.85)])
def test_the_shipped_models_at_minus_3_db_on_unseen_people(data, monkeypatch, kind, floor):
    monkeypatch.setenv("FECGMON_DATA", str(data))
    noisy, clean = Pairs(kind, "test").draw(200, FORMATS[kind].window, np.random.default_rng(1), -3)
    cleaned = Denoiser(kind).clean_windows(noisy)
    assert np.mean([np.corrcoef(*pair)[0, 1] for pair in zip(cleaned, clean, strict=True)]) > floor


def test_the_shipped_eeg_model_on_the_benchmarks_pairs(data, monkeypatch):
    monkeypatch.setenv("FECGMON_DATA", str(data))
    pairs = Pairs("eeg", "test", prepared=False)
    noisy, clean = pairs.draw(400, 512, np.random.default_rng(0), -3)
    wide, same = pairs.draw_in_context(400, 100, np.random.default_rng(0), -3)
    np.testing.assert_allclose([wide[:, 100:-100], same], [noisy, clean], atol=1e-9)
    cleaned = Denoiser("eeg").clean_windows(noisy)
    assert np.mean([np.corrcoef(*pair)[0, 1] for pair in zip(cleaned, clean, strict=True)]) > 0.69


def test_context_is_the_segments_own_trace_and_is_mirrored_at_its_ends():
    wide = Pool([np.arange(6.0)], [range(1, 3)]).draw(2, np.random.default_rng(0), context=2)
    assert (wide / 2 + 1.5).tolist() == [1, 0, 1, 2, 3, 4]


def test_made_up_eyes_are_slow_and_never_flat():
    rng = np.random.default_rng(0)
    traces = np.array([made_up_eog(LONG_WINDOW, 256, rng) for _ in range(50)])
    power = np.abs(np.fft.rfft(traces * np.hanning(LONG_WINDOW))) ** 2
    assert traces.reshape(-1, 512).std(axis=1).min() > 0
    assert (power[:, : 8 * 10].sum(axis=1) > 0.8 * power.sum(axis=1)).all()  # Below 10 Hz.


def test_a_network_is_given_the_window_that_its_file_states(tmp_path):
    model, path, rows = LongEegDenoiser(), tmp_path / "long.onnx", ROWS.repeat(1, 4)
    axes = {"noisy": {0: "batch"}, "clean": {0: "batch"}}
    inputs = {"noisy": rows[:1]}
    export_onnx(model, path, kind="denoise-eeg", inputs=inputs, outputs=["clean"], free_axes=axes)
    cleaned = Denoiser("eeg", weights=path).clean(rows.numpy().T, 256)
    np.testing.assert_allclose(cleaned.T, model(rows).detach(), atol=2e-3)
