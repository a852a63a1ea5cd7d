"""Joins the answers of overlapping windows."""

import numpy as np

from fecgmon.compiled import kernel
from fecgmon.loops import copy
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
    _last: Floats

    def __init__(self) -> None:
        self.reset()

    def process(self, answer: Floats) -> Floats:
        final = _fade_in(answer, self._last, _RISE)
        self._last = answer[:, -OVERLAP:].copy()
        return final

    def reset(self) -> None:
        self._last = np.empty((0, OVERLAP), np.float32)


@kernel
def _fade_in(answer: Floats, last: Floats, rise: Floats) -> Floats:
    final = np.empty((len(answer), answer.shape[1] - OVERLAP), answer.dtype)
    for row in range(len(answer)):
        copy(final[row], answer[row])
        if row < len(last):  # Rows come and go with the wish for waveforms.
            fading = last[row]
            for index in range(FADE):
                final[row, index] = fading[index] + rise[index] * (
                    answer[row, index] - fading[index]
                )
    return final
