import numpy as np
import pytest

from fecgmon.denoising.denoiser import Denoiser
from fecgmon.errors import InputError
from support.adult_ecg import adult_ecg


def with_drift(fs):
    clean = adult_ecg(fs)
    clean -= clean.mean()
    seconds = np.arange(len(clean))[:, None] / fs
    return clean + 0.8 * np.sin(2 * np.pi * 0.3 * seconds), clean


@pytest.mark.parametrize("fs", [128, 250, 360, 491.7, 2000])
def test_drift_goes_and_the_ecg_stays_at_any_rate(fs):
    noisy, clean = with_drift(fs)
    assert np.std(Denoiser("ecg").clean(noisy, fs) - clean) < 0.3 * clean.std()


@pytest.mark.parametrize("kind", ["eeg", "ecg"])
@pytest.mark.parametrize("gain", [1e-9, 1e6])
def test_the_output_is_in_the_inputs_units(kind, gain):
    noisy, _ = with_drift(250)
    denoiser = Denoiser(kind)
    scaled = denoiser.clean((noisy + 1000) * gain, 250)
    np.testing.assert_allclose(scaled / gain, denoiser.clean(noisy, 250), atol=1e-4)


@pytest.mark.parametrize("kind", ["eeg", "ecg"])
def test_there_are_no_seams(kind):
    """A smooth input must give a smooth output, though each window sees another level."""
    seconds = np.arange(7500)[:, None] / 250
    signal = np.sin(2 * np.pi * 9.7 * seconds) + 3 * np.sin(2 * np.pi * 0.13 * seconds)
    bends = np.abs(np.diff(Denoiser(kind).clean(signal, 250)[100:-100, 0], 2))
    assert bends.max() < 2 * np.abs(np.diff(signal[:, 0], 2)).max()


@pytest.mark.parametrize("samples", [0, 1, 2, 100, 511, 513])
def test_any_length(samples):
    cleaned = Denoiser("eeg").clean(np.random.default_rng(0).normal(size=(samples, 2)), 256)
    assert cleaned.shape == (samples, 2)
    assert np.isfinite(cleaned).all()


def test_missing_samples_stay_missing_and_a_flat_lead_flat():
    leads = np.tile(adult_ecg(), 3)
    leads[500:520, 0], leads[:, 1], leads[:, 2] = np.nan, np.nan, 4.0
    cleaned = Denoiser("ecg").clean(leads, 250)
    np.testing.assert_array_equal(np.isnan(cleaned), np.isnan(leads))
    assert not cleaned[:, 2].any()


def test_a_rate_too_low_is_refused():
    with pytest.raises(InputError, match="not 4 Hz"):
        Denoiser("eeg").clean(np.ones((100, 1)), 4)
