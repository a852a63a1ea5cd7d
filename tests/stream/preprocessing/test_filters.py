import numpy as np
import pytest
from scipy import signal

from fecgmon.preprocessing.filters import butterworth, filter_signal
from fecgmon.preprocessing.resampler import Resampler, resample


def test_the_filter_is_scipys():
    sections = np.concatenate(
        [
            signal.butter(2, 5, "highpass", fs=250, output="sos"),
            signal.butter(2, 90, "lowpass", fs=250, output="sos"),
            *(signal.tf2sos(*signal.iirnotch(hz, hz / 2, fs=250)) for hz in (50, 60)),
        ]
    )
    samples = np.random.default_rng(0).normal(1000, 5, (2000, 3))
    expected = signal.sosfilt(sections, samples - samples[0], axis=0)
    np.testing.assert_allclose(filter_signal(samples), expected, atol=1e-9)


def test_a_higher_order_butterworth_is_scipys():
    ours = signal.sosfreqz(butterworth(4, 18, "lowpass"))[1]
    theirs = signal.sosfreqz(signal.butter(4, 18, fs=250, output="sos"))[1]
    np.testing.assert_allclose(ours, theirs, atol=1e-12)


@pytest.mark.parametrize(("hz", "gain"), [(0.3, 0), (25, 1), (50, 0), (60, 0)])
def test_wander_and_hum_go_and_the_qrs_band_stays(hz, gain):
    tone = np.sin(2 * np.pi * hz * np.arange(5000) / 250)[:, None]
    assert filter_signal(tone)[2500:].std() / tone.std() == pytest.approx(gain, abs=0.01)


@pytest.mark.parametrize("fs", [125, 250, 360, 499.7, 1000, 2048, 8000])
def test_resampling_keeps_time(fs):
    def tones(rate):
        times = np.arange(int(4 * rate))[:, None] / rate
        return np.sin(2 * np.pi * times * [7, 41]) + 2

    np.testing.assert_allclose(resample(tones(fs), fs)[30:960], tones(250)[30:960], atol=4e-3)


def test_resampling_does_not_fold_high_tones_into_the_band():
    tone = np.sin(2 * np.pi * 180 * np.arange(4000) / 1000)[:, None]
    assert np.abs(resample(tone, 1000)[20:-20]).max() < 2e-3


def test_a_hole_stays_where_it_was():
    samples = np.ones((1000, 1))
    samples[400:600] = np.nan
    assert np.flatnonzero(np.isnan(resample(samples, 1000))).tolist() == list(range(100, 150))


@pytest.mark.parametrize("fs", [250, 333.3, 1000])
def test_the_resampler_needs_the_input_that_it_says(fs):
    resampler = Resampler(fs, 1)
    assert len(resampler.process(np.ones((resampler.input_needed(64) - 1, 1)))) == 63
    assert len(resampler.process(np.ones((1, 1)))) == 1
