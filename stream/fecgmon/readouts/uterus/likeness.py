"""How far the leads repeat each other. The more they do, the less their mean averages out."""

import numpy as np

from fecgmon.compiled import kernel
from fecgmon.signals import Floats

#: For each update: at one every five seconds, a memory of about ten minutes.
_FADE = 0.99
#: What is assumed at first, weighed as about half a minute of signal.
_PRIOR, _PRIOR_WEIGHT = 0.5, 60.0


class Likeness:
    """Compares the chance changes of the leads' band powers with those of their mean."""

    def __init__(self, leads: int, bands: int) -> None:
        self._earlier = np.full((leads, bands), np.nan)
        self._sums = _PRIOR_WEIGHT * np.array([_PRIOR, 1.0])

    def add(self, powers: Floats) -> float:
        """The share of one lead's variance that the mean keeps: 1 for copies, 1/n if unrelated.

        `powers` are (leads, bands or more), from windows that are some seconds apart.
        """
        return _update(self._earlier, self._sums, powers)


@kernel
def _update(earlier: Floats, sums: Floats, powers: Floats) -> float:
    sums[0] *= _FADE
    sums[1] *= _FADE
    for band in range(earlier.shape[1]):
        total = squares = leads = 0.0
        for lead in range(len(earlier)):
            change = np.log(powers[lead, band] / earlier[lead, band])
            earlier[lead, band] = powers[lead, band]
            if np.isfinite(change):
                total, squares, leads = total + change, squares + change**2, leads + 1
        if leads:
            sums[0] += (total / leads) ** 2
            sums[1] += squares / leads
    return float(sums[0] / sums[1]) if sums[1] else _PRIOR
