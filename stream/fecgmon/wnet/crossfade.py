"""Joins the answers of overlapping windows."""

import numpy as np

from fecgmon.signals import Floats

#: Samples in one step of the pipeline, and between the ends of the shipped network's windows.
HOP = 128
#: A window's very newest samples are dropped, since the network saw nothing after them.
GUARD = 16
FADE = 16
OVERLAP = GUARD + FADE
#: The shipped network answers for this many of a window's newest samples.
NEWEST = HOP + OVERLAP
_RISE = (np.sin(0.5 * np.pi * (np.arange(FADE) + 0.5) / FADE) ** 2).astype(np.float32)


class Crossfade:
    """Takes each window's (rows, stride + OVERLAP) answer, and gives the `stride` now final."""

    #: From the end of the final samples to the end of the window.
    delay_samples = OVERLAP

    def __init__(self) -> None:
        self._fading: Floats | None = None

    def process(self, answer: Floats) -> Floats:
        final = answer[:, :-OVERLAP].copy()
        if self._fading is not None:
            # Rows come and go with the wish for waveforms.
            rows = min(len(final), len(self._fading))
            fading = self._fading[:rows]
            final[:rows, :FADE] = fading + _RISE * (final[:rows, :FADE] - fading)
        self._fading = answer[:, -OVERLAP:-GUARD].copy()
        return final

    def reset(self) -> None:
        self._fading = None
