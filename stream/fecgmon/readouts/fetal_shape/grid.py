"""The sampling of the wide-band path. Its signals are float64 (leads, samples), NaN if unknown."""

import numpy as np

from fecgmon.signals import Floats

WIDE_HZ = 500
MS_PER_SAMPLE = 1000 / WIDE_HZ
#: The path is worked off in blocks of this many samples, so most hops only store their input.
BLOCK = 2 * WIDE_HZ
#: The samples of a fetal epoch that lie before its beat, and all of them.
BEFORE = 135
EPOCH = 360

# Flat to 90 Hz, half at 110 Hz, and short enough not to ring beyond the QRS.
_OFFSETS = np.arange(-14, 15)
_LOW_PASS = np.sinc(2 * 110 / WIDE_HZ * _OFFSETS) * np.kaiser(len(_OFFSETS), 4.0)
_LOW_PASS /= _LOW_PASS.sum()
LOW_PASS_REACH = len(_OFFSETS) // 2


def low_passed(lines: Floats) -> Floats:
    """Each line without what lies above the band, with zero phase. Its ends are not valid."""
    return np.array([np.convolve(line, _LOW_PASS, "same") for line in lines])
