"""The figures of a fetal rate trace (FIGO 2015, NICHD 2008), as functions of arrays.

Rates are in bpm at 4 Hz, with NaN where there is none. A figure that is not known is None.
"""

import numpy as np

from fecgmon.readouts.timeline import TICKS_HZ
from fecgmon.signals import Flags, Floats

MINUTE_TICKS = 60 * TICKS_HZ
EPOCH_S = 3.75
MINUTE_EPOCHS = 16
#: A rate this far from the baseline is no longer level.
EPISODE_BPM = 15
MIN_LEVEL_TICKS = 2 * MINUTE_TICKS
#: Left out at each edge of a minute's band, so that one odd beat does not set its width.
BAND_TRIM = 0.05
_PEAKED = np.bartlett(2 * EPISODE_BPM + 1)


def baseline(rates: Floats, decelerating: Flags, accelerating: Flags) -> float | None:
    """The mean of the level stretches, which are those around the commonest rate.

    Accelerations count towards the commonest rate, though not towards the mean. Otherwise a trace
    that began in a deceleration would have its true level set aside as accelerations for good.
    """
    candidates = np.isfinite(rates) & ~decelerating
    level = rates[candidates & ~accelerating]
    if len(level) < MIN_LEVEL_TICKS:
        return None
    counts = np.bincount(rates[candidates].astype(np.intp))
    centre = float(np.convolve(counts, _PEAKED).argmax() - EPISODE_BPM)
    # A wide band is commonest at its edges, so the second pass starts from its middle.
    for _ in range(2):
        near = level[np.abs(level - centre) <= EPISODE_BPM]
        if not len(near):
            return None
        centre = float(near.sum()) / len(near)
    return centre if len(near) >= MIN_LEVEL_TICKS else None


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
