"""What is usual for a measure, over the last ten minutes."""

import numpy as np

from fecgmon.signals import Floats, Ints

#: One value is taken this often.
STEP_S = 5
_KEPT = 600 // STEP_S
#: A lead that was silent for a minute may have been moved, and is learnt anew.
_FORGOTTEN = 60 // STEP_S


class RunningQuantiles:
    """A quantile for each lead and measure. NaN is left out, and is the answer if all are."""

    def __init__(self, leads: int, shares: list[float]) -> None:
        self._history = np.full((leads, len(shares), _KEPT), np.nan)
        self._shares = np.array(shares)
        self._starts = _KEPT * np.arange(leads * len(shares)).reshape(leads, -1)
        self._added = 0
        self._last_heard = np.zeros(leads, int)
        #: (leads, measures): the quantiles, and how many values each rests on.
        self.values: Floats = self._history[:, :, 0].copy()
        self.counts: Ints = np.zeros(self.values.shape, int)

    def add(self, measures: Floats) -> None:
        """Takes (leads, measures). A lead is silent while its last measure is NaN."""
        self._history[:, :, self._added % _KEPT] = measures
        self._added += 1
        self._last_heard[~np.isnan(measures[:, -1])] = self._added
        self._history[self._last_heard == self._added - _FORGOTTEN] = np.nan
        ordered = np.sort(self._history)  # NaN comes last.
        self.counts = _KEPT - np.isnan(ordered).sum(axis=2)
        self.values = ordered.take(self._starts + (self.counts * self._shares).astype(int))
