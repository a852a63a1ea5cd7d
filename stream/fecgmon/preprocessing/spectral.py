"""Zero-phase filtering and resampling of whole arrays, with numpy alone."""

import numpy as np

from fecgmon.signals import Floats


def band_pass(rows: Floats, fs: float, low_hz: float, high_hz: float) -> Floats:
    """Filters along the last axis, with half gain at both corners and no delay.

    The gain is that of Butterworth filters run both ways: order 2 below, and order 12 above so
    that a corner at 40 Hz stops mains hum.
    """
    count = rows.shape[-1]
    hz = np.fft.rfftfreq(2 * count, 1 / fs)
    gain = hz**4 / (hz**4 + low_hz**4) / (1 + (hz / high_hz) ** 24)
    return np.fft.irfft(np.fft.rfft(_mirrored(rows)) * gain)[..., :count]


def change_rate(rows: Floats, fs: float, new_fs: float) -> Floats:
    """The new rate is exact to half a sample over the whole length."""
    return change_length(rows, max(1, round(rows.shape[-1] * new_fs / fs)))


def change_length(rows: Floats, count: int) -> Floats:
    """Band-limited resampling of the last axis to `count` samples. The first keeps its time."""
    old_count = rows.shape[-1]
    if count == old_count:
        return rows
    spectrum = np.fft.rfft(_mirrored(rows))
    return np.fft.irfft(spectrum * (count / old_count), 2 * count)[..., :count]


def _mirrored(rows: Floats) -> Floats:
    """A period whose ends meet without a step."""
    return np.concatenate([rows, rows[..., ::-1]], axis=-1)
