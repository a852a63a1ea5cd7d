"""Smooths band powers into the envelope of a burst."""

import numpy as np

from fecgmon.compiled import kernel
from fecgmon.signals import Floats

#: A median, so that what is over within half its width leaves no mark.
_MEDIAN_S = 23
_MEAN_S = 3
#: A lead that is off or moving for much of the median's width is not to be trusted in between.
_LEAST_KNOWN = 14
ENVELOPE_DELAY_S = _MEDIAN_S // 2 + _MEAN_S // 2


class Envelope:
    """Takes (leads, bands) powers each second, and gives smooth logs of ENVELOPE_DELAY_S ago."""

    def __init__(self, leads: int, bands: int) -> None:
        self._powers = np.full((leads, bands, _MEAN_S), np.nan)
        self._means = np.full((leads, bands, _MEDIAN_S), np.nan)
        self._seconds = 0

    def add(self, powers: Floats) -> Floats:
        self._seconds += 1
        return _smooth(self._powers, self._means, self._seconds, powers)


@kernel
def _smooth(powers: Floats, means: Floats, second: int, newest: Floats) -> Floats:
    medians = np.empty(newest.shape)
    ordered = np.empty(_MEDIAN_S)
    for lead in range(newest.shape[0]):
        for band in range(newest.shape[1]):
            powers[lead, band, second % _MEAN_S] = newest[lead, band]
            total = known = 0.0
            for power in powers[lead, band]:
                if power > 0:
                    total, known = total + power, known + 1
            means[lead, band, second % _MEDIAN_S] = total / known if 2 * known > _MEAN_S else np.nan
            count = 0
            for mean in means[lead, band]:
                if mean > 0:
                    place = count
                    while place and ordered[place - 1] > mean:
                        ordered[place] = ordered[place - 1]
                        place -= 1
                    ordered[place] = mean
                    count += 1
            medians[lead, band] = np.log(ordered[count // 2]) if count >= _LEAST_KNOWN else np.nan
    return medians
