"""What the wave network is shown, in training and in use."""

import numpy as np

from fecgmon.preprocessing.spectral import band_pass
from fecgmon.signals import RATE_HZ, Floats

#: A label is an index into this.
CLASSES = ("none", "P", "QRS", "T")
NONE, P, QRS, T = range(len(CLASSES))
#: The label of a sample about which nothing is known.
MISSING = -1
WINDOW = 1024
#: The fetal path's 5 Hz high-pass would remove P and T.
BAND_HZ = (0.5, 40.0)


def network_input(windows: Floats) -> Floats:
    """(windows, samples) at 250 Hz in any unit: band-passed, scaled, and the peaks compressed."""
    filtered = band_pass(windows - windows[:, :1], RATE_HZ, *BAND_HZ)
    size = np.abs(filtered).mean(axis=1, keepdims=True)
    return np.arcsinh(filtered / np.where(size > 0, size, 1)).astype(np.float32)
