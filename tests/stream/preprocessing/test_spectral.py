import numpy as np
import pytest

from fecgmon.preprocessing.holes import bridged
from fecgmon.preprocessing.spectral import band_pass, change_rate


def tone(hz, fs, seconds=40):
    return np.sin(2 * np.pi * hz * np.arange(seconds * fs) / fs + 1)


@pytest.mark.parametrize(("hz", "gain"), [(0.05, 0), (0.5, 0.5), (10, 1), (40, 0.5), (50, 0)])
def test_the_band_pass_has_its_gains_and_no_delay(hz, gain):
    signal = tone(hz, 250)
    filtered = band_pass(signal, 250, 0.5, 40)
    np.testing.assert_allclose(filtered[2500:-2500], gain * signal[2500:-2500], atol=0.01)


@pytest.mark.parametrize("fs", [160, 256, 1000])
def test_a_change_of_rate_keeps_time_and_size(fs):
    changed = change_rate(tone(7, fs), fs, 256)
    np.testing.assert_allclose(changed[256:-256], tone(7, 256)[256:-256], atol=0.005)


def test_holes_are_bridged_in_a_copy():
    rows = np.array([[np.nan, 1, np.inf, 3], [np.nan] * 4])
    assert bridged(rows).tolist() == [[1, 1, 2, 3], [0, 0, 0, 0]]
    assert np.isnan(rows[0, 0])
