"""The figures of a fetal rate trace (FIGO 2015, NICHD 2008), as functions of arrays.

Rates are in bpm at 4 Hz, with NaN where there is none. A figure that is not known is None.
"""

import math

import numpy as np

from fecgmon.readouts.timeline import TICKS_HZ
from fecgmon.signals import Flags, Floats

MINUTE_TICKS = 60 * TICKS_HZ
EPOCH_S = 3.75
MINUTE_EPOCHS = 16
#: The figures cover the last ten minutes.
WINDOW_S = 600
#: Left out at each edge of a minute's band, so that one odd beat does not set its width.
BAND_TRIM = 0.05


def known_median(values: list[float], fewest: int = 1) -> float:
    """The median of the values that are not NaN; NaN if they are too few."""
    known = sorted([value for value in values if value == value])
    if len(known) < fewest:
        return math.nan
    return (known[len(known) // 2] + known[(len(known) - 1) // 2]) / 2


def variability(level_rates: Floats) -> float | None:
    """The median width of the band, over the minutes that are at least half level."""
    minutes = np.sort(level_rates.reshape(-1, MINUTE_TICKS), axis=1)  # NaN sorts last
    widths = []
    for minute, known in zip(minutes, np.isfinite(minutes).sum(axis=1).tolist(), strict=True):
        if 2 * known >= MINUTE_TICKS:
            trim = int(known * BAND_TRIM)
            widths.append(float(minute[known - 1 - trim] - minute[trim]))
    widths.sort()
    return (widths[len(widths) // 2] + widths[(len(widths) - 1) // 2]) / 2 if widths else None


def short_term_variation_ms(epochs_ms: Floats, usable_minutes: Flags) -> float | None:
    """The mean step between successive epochs' mean beat intervals, averaged by minute."""
    minutes = epochs_ms.reshape(-1, MINUTE_EPOCHS)[usable_minutes]
    steps = np.abs(minutes[:, 1:] - minutes[:, :-1])
    counts = np.isfinite(steps).sum(axis=1)
    kept = counts > 0
    if not kept.any():
        return None
    return float((np.fmax(steps, 0).sum(axis=1)[kept] / counts[kept]).mean())
