"""The recent past of an evenly sampled series, addressed by absolute index."""

import numpy as np

from fecgmon.signals import Floats

#: Rate events a second. A tick is one of them.
TICKS_HZ = 4


class Timeline:
    """Keeps the `keep` values up to the newest one; a value that was never put is NaN.

    The buffer is twice that long and slides when full, so any stretch is one contiguous view.
    """

    def __init__(self, keep: int) -> None:
        self._keep = keep
        self._values = np.full(2 * keep, np.nan, np.float32)
        self._first = -keep

    def put(self, index: int, value: float) -> None:
        self._reach(index + 1)
        if index >= self._first:
            self._values[index - self._first] = value

    def view(self, start: int, stop: int) -> Floats:
        """A writable view of [start, stop), less what is too old to be kept."""
        self._reach(stop)
        return self._values[max(start - self._first, 0) : max(stop - self._first, 0)]

    def _reach(self, stop: int) -> None:
        if stop - self._first > 2 * self._keep:
            kept = self._values[stop - self._keep - self._first :]
            self._values[: len(kept)] = kept
            self._values[len(kept) :] = np.nan
            self._first = stop - self._keep
