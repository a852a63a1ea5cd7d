"""Joins the answers of overlapping windows."""

import numpy as np

from fecgmon.signals import Floats

#: Windows end this many samples apart.
HOP = 64
#: The network answers for this many of a window's newest samples.
NEWEST = 128
#: The very newest are dropped, since the network saw nothing after them.
GUARD = 16
FADE = NEWEST - GUARD - HOP
_RISE = (np.sin(0.5 * np.pi * (np.arange(FADE) + 0.5) / FADE) ** 2).astype(np.float32)


class Crossfade:
    """Takes each window's (rows, NEWEST) answer, and gives the HOP samples that are now final."""

    #: From the end of the final samples to the end of the window.
    delay_samples = NEWEST - HOP

    def __init__(self) -> None:
        self._fading: Floats | None = None

    def process(self, answer: Floats) -> Floats:
        final = answer[:, :HOP].copy()
        if self._fading is not None:
            final[:, :FADE] = self._fading + _RISE * (final[:, :FADE] - self._fading)
        self._fading = answer[:, HOP : HOP + FADE].copy()
        return final

    def reset(self) -> None:
        self._fading = None
