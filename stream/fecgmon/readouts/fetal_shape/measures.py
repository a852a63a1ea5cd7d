"""The intervals of an averaged beat, each only where it can be trusted."""

import math
from typing import TypedDict

import numpy as np

from fecgmon.readouts.fetal_shape.average import Average
from fecgmon.readouts.fetal_shape.grid import BEFORE, MS_PER_SAMPLE, SHOWN_AFTER, WIDE_HZ
from fecgmon.readouts.fetal_shape.passband import Holds
from fecgmon.readouts.fetal_shape.waves import Qrs, Wave, find_p, find_qrs, find_t, isoelectric
from fecgmon.readouts.fetal_shape.whitening import Whitened
from fecgmon.signals import Floats

#: The R peak is this many samples from the detected beat at most.
R_REACH = 12
# It is the first peak with this share of the largest, so that a deep S is not taken for it.
_R_SHARE = 0.7
#: An error that rests on fewer blocks is too uncertain to judge a wave by.
_FEWEST_BINS = 4
#: What each wave needs, in standard errors and as a share of the QRS. The best of many places and
#: directions is taken, so noise alone comes to about four standard errors.
_QRS_CLEARANCE = 5.0
_P_CLEARANCE, _P_SHARE = 4.3, 0.015
_T_CLEARANCE, _T_SHARE = 6.5, 0.025
# With n blocks, P and T need 1 + this / n times as much, since the error is itself uncertain.
_FEW_BINS_MARGIN = 2.0
# T is sought up to the next P, even a doubtful one, and otherwise up to this share of the period.
_DOUBTFUL_P, _T_FARTHEST = 3.0, 0.72
# No lead is taken to have slopes quieter than this share of the largest value.
_LEAST_SLOPE_NOISE = 0.001
# A lead counts fully in T/QRS up to this many times the median noise.
_NOISY_LEAD = 2.0


class Measures(TypedDict, total=False):
    """The fields of `Shape` that could be measured."""

    pr_ms: float
    qrs_ms: float
    qt_ms: float
    qtc_ms: float
    t_qrs: float
    p_on_ms: float
    qrs_on_ms: float
    qrs_off_ms: float
    t_off_ms: float


def _r_peak(lines: Floats, beat: int, reach: int) -> int:
    """The index of the R peak of (leads, samples) `lines`, within `reach` of `beat`."""
    near = lines[:, beat - reach : beat + reach + 1]
    power = (near * near).sum(axis=0).tolist()
    least = _R_SHARE**2 * max(power)
    peaks = (i for i in range(2 * reach) if power[i] >= least and power[i] >= power[i + 1])
    return beat - reach + next(peaks, 2 * reach)


def measure(average: Average, holds: Holds) -> tuple[Floats, int, Measures]:
    """The lines with the PR segment at zero, the index of their R peak, and the measures."""
    least = _LEAST_SLOPE_NOISE * np.abs(average.lines).max()
    qrs = find_qrs(average.lines, np.maximum(average.slope_noise, least))
    lines = average.lines - isoelectric(average.lines, qrs)
    noise = np.maximum(average.noise, least)
    usual = sorted(noise.tolist())[(len(noise) - 1) // 2]
    trusted = lines * np.minimum(_NOISY_LEAD * usual / noise, 1.0)[:, None]
    r = _r_peak(trusted, BEFORE, R_REACH)
    measures: Measures = {}
    if not holds or qrs.clearance < _QRS_CLEARANCE or average.errors.shape[1] < _FEWEST_BINS:
        return lines, r, measures
    measures["qrs_ms"] = (qrs.off - qrs.on) * MS_PER_SAMPLE
    measures["qrs_on_ms"] = (qrs.on - r) * MS_PER_SAMPLE
    measures["qrs_off_ms"] = (qrs.off - r) * MS_PER_SAMPLE
    beat, period = Whitened(lines, average.errors), average.period
    margin = 1 + _FEW_BINS_MARGIN / average.errors.shape[1]
    p = find_p(beat, qrs, period)
    if p and p.clearance > margin * _P_CLEARANCE and p.share > _P_SHARE:
        measures["pr_ms"] = (qrs.on - p.bound) * MS_PER_SAMPLE
        measures["p_on_ms"] = (p.bound - r) * MS_PER_SAMPLE
    limit = p.bound + period if p and p.clearance > _DOUBTFUL_P else BEFORE + _T_FARTHEST * period
    t = find_t(beat, qrs, min(int(limit), r + SHOWN_AFTER))
    if t and t.clearance > margin * _T_CLEARANCE and t.share > _T_SHARE:
        measures["qt_ms"] = qt_ms = (t.bound - qrs.on) * MS_PER_SAMPLE
        measures["qtc_ms"] = float(round(qt_ms / (period / WIDE_HZ) ** 0.5))  # Bazett's.
        measures["t_off_ms"] = (t.bound - r) * MS_PER_SAMPLE
        if holds is Holds.HEIGHTS:
            measures["t_qrs"] = _t_over_qrs(trusted, qrs, t)
    return lines, r, measures


def _t_over_qrs(lines: Floats, qrs: Qrs, t: Wave) -> float:
    """T's height over the PR segment against the QRS from peak to peak, as vectors of the leads."""
    height = lines[:, t.peak - 4 : t.peak + 5].sum(axis=1) / 9
    size = np.ptp(lines[:, qrs.on : qrs.off + 1], axis=1)
    return round(math.sqrt(height @ height / (size @ size)), 3)
