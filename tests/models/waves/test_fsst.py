import numpy as np
import pytest
from scipy.signal import ShortTimeFFT

from fecgmon_models.waves.fsst import fsst
from fecgmon_models.waves.lstm import features, whole_lead


@pytest.mark.parametrize("beta", [0.5, 20])
def test_the_sum_over_frequency_gives_the_signal_back(beta):
    signal, window = np.random.default_rng(0).normal(size=700), np.kaiser(128, beta)
    rebuilt = 2 * fsst(signal, window).sum(axis=1).real / (len(window) * window[64])
    np.testing.assert_allclose(rebuilt, signal, atol=1e-10)


def test_under_a_flat_window_nothing_moves_and_it_is_scipys_stft():
    signal = np.random.default_rng(0).normal(size=400)
    theirs = ShortTimeFFT(np.ones(128), hop=1, fs=250).stft(signal, p0=0, p1=400).T
    np.testing.assert_allclose(fsst(signal, np.ones(128))[:, 1:-1], theirs[:, 1:-1], atol=1e-9)


@pytest.mark.parametrize("cycles", [10.3, 30.8])
def test_a_tone_is_squeezed_into_its_nearest_bin(cycles):
    """The plain STFT under this window spreads it over seven."""
    sizes = np.abs(fsst(np.cos(2 * np.pi * cycles * np.arange(600) / 128), np.kaiser(128, 20)))
    assert (sizes[100:-100, round(cycles)] > 0.999 * sizes[100:-100].sum(axis=1)).all()


def test_the_lstm_gets_forty_standardised_features():
    values = features("fsst", np.random.default_rng(0).normal(3, 50, 1000))
    assert values.shape == (1000, 40)
    np.testing.assert_allclose([values.mean(axis=0), values.std(axis=0) - 1], 0, atol=1e-4)
    assert not features("fsst", np.zeros(200)).any()


@pytest.mark.parametrize(("hz", "gain"), [(0.2, 0), (1, 1), (39, 1), (60, 0)])
def test_the_elliptic_band(hz, gain):
    tone = np.sin(2 * np.pi * hz * np.arange(100_000) / 250)
    kept = whole_lead("bandpass", tone)[40_000:60_000]
    assert kept.std() / tone.std() == pytest.approx(gain, abs=0.025)
