"""Finds where a QRS best fits its template."""

import numpy as np

from fecgmon.compiled import kernel
from fecgmon.loops import is_known
from fecgmon.readouts.fetal_shape.slopes import slope_product
from fecgmon.signals import Floats

#: How far a beat may be moved from where it was detected, in samples.
MAX_LAG = 6
# The usual error of a detection, in samples. A faint beat therefore stays where it is: one that was
# moved to wherever the noise fits best would confirm any template.
_USUAL_LAG = 1.5
# Noise in the ECG's band has one independent value in about this many samples.
_NOISE_SPAN = 3.0
_DRIFT_GAIN = 0.02


@kernel
def aligned(
    signal: Floats, first: int, qrs: Floats, offset: int, width: int, noise: Floats, drift: Floats
) -> int:
    """The lag from `first` at which `signal` fits `width` samples of `qrs` from `offset`.

    `noise` is each lead's variance of slopes, and 0 where it has no template. `drift` holds the
    mean lag, which is taken off so that the template cannot wander away from the detections.
    """
    best, best_lag = -np.inf, 0
    for lag in range(-MAX_LAG, MAX_LAG + 1):
        fit = -0.5 * (lag / _USUAL_LAG) ** 2
        for lead in range(len(signal)):
            match = slope_product(qrs[lead, offset : offset + width], signal[lead, first + lag :])
            if noise[lead] > 0.0 and is_known(match):
                fit += match * width / (_NOISE_SPAN * noise[lead])
        if fit > best:
            best, best_lag = fit, lag
    drift[0] += _DRIFT_GAIN * (best_lag - drift[0])
    return min(max(best_lag - int(drift[0]), -MAX_LAG), MAX_LAG)
