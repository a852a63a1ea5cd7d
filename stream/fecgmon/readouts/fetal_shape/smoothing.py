"""Zero-phase smoothing of (lines, samples) arrays."""

import numpy as np

from fecgmon.compiled import kernel
from fecgmon.loops import add_scaled
from fecgmon.readouts.fetal_shape.grid import WIDE_HZ
from fecgmon.signals import Floats


def low_pass(half_hz: float, rate_hz: float, reach: int) -> Floats:
    """The taps of a filter that passes half of `half_hz`, and reaches this far to each side."""
    offsets = np.arange(-reach, reach + 1)
    taps: Floats = np.sinc(2 * half_hz / rate_hz * offsets) * np.kaiser(len(offsets), 4.0)
    return np.asarray(taps / taps.sum())


def bell(deviation: float) -> Floats:
    """The taps of a Gaussian filter, which cannot ring. `deviation` is in samples."""
    reach = round(3 * deviation)
    taps = np.exp(-0.5 * (np.arange(-reach, reach + 1) / deviation) ** 2)
    return np.asarray(taps / taps.sum())


#: The top of the band: flat to 90 Hz, and short enough not to ring beyond the QRS.
BAND_REACH = 14
BAND = low_pass(110, WIDE_HZ, BAND_REACH)


@kernel
def smoothed(lines: Floats, taps: Floats) -> Floats:
    """Each line is taken to hold its value beyond its ends."""
    count, reach = lines.shape[1], len(taps) // 2
    result, padded = np.zeros(lines.shape), np.empty(count + 2 * reach)
    for row in range(len(lines)):
        for index in range(len(padded)):
            padded[index] = lines[row, min(max(index - reach, 0), count - 1)]
        for tap in range(len(taps)):
            add_scaled(result[row], padded[tap:], taps[tap])
    return result
