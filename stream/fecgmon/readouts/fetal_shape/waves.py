"""Finds the bounds of P, QRS and T in an averaged beat, across its leads.

There is no model of a normal beat here, so none can be painted in: a wave is found by its slopes,
and counts only if it stands clear of the average's own error. Indices are an epoch's, and lengths
are in samples. The constants were set on the tuning part of `bench.shape`.
"""

from typing import NamedTuple

import numpy as np

from fecgmon.readouts.fetal_shape.grid import BEFORE, COARSE
from fecgmon.readouts.fetal_shape.smoothing import bell, smoothed
from fecgmon.readouts.fetal_shape.whitening import Whitened
from fecgmon.signals import Floats

_QRS_TAPS = bell(1.2)
#: The steepest slope is this near to the beat, and the bounds this near.
_STEEPEST_REACH, _QRS_REACH = 15, 45
# The QRS lasts while its slope is above this share of the steepest, and above the noise by this
# many standard errors. It may dip under that for a few samples, as it does at every peak.
_ON_SHARE, _OFF_SHARE, _SLOPE_ERRORS, _LONGEST_DIP = 0.06, 0.07, 1.5, 4
# The PR segment's level is read before the onset, and no nearer the beat than this, since noise
# can hide a Q wave.
_SHORTEST_ONSET, _LEVEL_SPAN = 13, 7

_P_TAPS, _P_COARSE_TAPS = bell(2.5), bell(0.55)
_P_HALF_WIDTH = 15
#: P peaks this many samples before the QRS or more, and within this share of the period.
_P_NEAREST, _P_FARTHEST = 12, 0.45
# A limb of more than this many times the bump's height is the end of the T wave before it.
_P_LARGEST_RISE = 3.0
#: A wave begins or ends where its limb's slope has fallen to this share.
_P_FOOT, _T_FOOT = 0.33, 0.26

_T_TAPS, _T_COARSE_TAPS = bell(5.0), bell(5.0 / COARSE)
_T_HALF_LIMB = 7
#: T's last limb is steepest this long after the QRS's onset and end,
#: and before the next P, or more.
_T_AFTER_ON, _T_AFTER_OFF, _T_BEFORE_LIMIT = 55, 22, 11
_T_LONGEST_LIMB, _T_SHORT_CHORD = 35, 60
# A limb counts by its size, and this much by how far it returns to the baseline.
_RETURN_WEIGHT = 0.3
# T returns to the baseline, and bulges off its chord, by these shares of its last limb. A sloping
# ST segment does not bulge, and the rise of the next P does not return.
_LEAST_RETURN, _LEAST_BULGE = 0.2, 0.45


class Qrs(NamedTuple):
    on: int
    off: int
    #: The steepest slope, in standard errors.
    clearance: float


class Wave(NamedTuple):
    """P or T."""

    #: P's onset, or T's end.
    bound: int
    peak: int
    #: Its height, in standard errors and as a share of the QRS.
    clearance: float
    share: float


def find_qrs(lines: Floats, slope_noise: Floats) -> Qrs:
    """`slope_noise` is each lead's standard error of a change over two samples."""
    near = smoothed(lines, _QRS_TAPS)[:, BEFORE - _QRS_REACH - 1 : BEFORE + _QRS_REACH + 2]
    slopes = _lengths((near[:, 2:] - near[:, :-2]) / slope_noise[:, None]).tolist()
    middle = range(_QRS_REACH - _STEEPEST_REACH, _QRS_REACH + _STEEPEST_REACH + 1)
    steepest = max(middle, key=slopes.__getitem__)
    noise = len(lines) ** 0.5 + _SLOPE_ERRORS
    bounds = []
    for step, share, end in ((-1, _ON_SHARE, -1), (1, _OFF_SHARE, len(slopes))):
        least, last = ((share * slopes[steepest]) ** 2 + noise**2) ** 0.5, steepest
        for index in range(steepest, end, step):
            if abs(index - last) > _LONGEST_DIP + 1:
                break
            if slopes[index] > least:
                last = index
        bounds.append(BEFORE - _QRS_REACH + last + step)
    return Qrs(bounds[0], bounds[1], slopes[steepest] / noise)


def isoelectric(lines: Floats, qrs: Qrs) -> Floats:
    """Each line's level in the PR segment, as a column."""
    end = min(qrs.on, BEFORE - _SHORTEST_ONSET)
    return np.asarray(lines[:, end - _LEVEL_SPAN : end].sum(axis=1, keepdims=True) / _LEVEL_SPAN)


def find_p(beat: Whitened, qrs: Qrs, period: float) -> Wave | None:
    """The bump before the QRS that best stands off both its sides and the PR segment."""
    first = max(int(BEFORE - _P_FARTHEST * period), _P_HALF_WIDTH + 2)
    last = qrs.on - _P_NEAREST
    if last - first < 3:
        return None
    lines: Floats = beat.lines[:, : last + _P_HALF_WIDTH] - isoelectric(beat.lines, qrs)
    lines[:, qrs.on :] = 0.0
    lines = smoothed(lines, _P_TAPS)
    here = lines[:, first:last]
    rise = here - lines[:, first - _P_HALF_WIDTH : last - _P_HALF_WIDTH]
    fall = here - lines[:, first + _P_HALF_WIDTH :]
    directions = rise + fall
    directions /= _lengths(directions) + np.finfo(float).tiny
    up, down, level = ((each * directions).sum(axis=0) for each in (rise, fall, here))
    # The lower side counts most, which tells a bump from the corner at a T wave's end. The level
    # tells it from the trough between T and P.
    heights = np.minimum(0.25 * (up + down) + 0.5 * np.minimum(up, down), 1.5 * level)
    best = int(heights.argmax())
    if best in (0, len(heights) - 1) or heights[best] <= 0:
        return None
    peak, direction, height = first + best, directions[:, best], float(heights[best])
    line = direction @ lines
    slopes = _slopes(line)
    steepest = max(range(peak - _P_HALF_WIDTH - 1, peak), key=slopes.__getitem__)
    on = _foot(slopes, steepest, 0, _P_FOOT)
    if on is None or line[peak] - line[on] > _P_LARGEST_RISE * height:
        return None
    error = beat.standard_error(direction, _P_HALF_WIDTH, _P_COARSE_TAPS)
    return Wave(on, peak, _over(height, error), height * beat.share_of_qrs(direction))


def find_t(beat: Whitened, qrs: Qrs, limit: int) -> Wave | None:
    """The wave whose last limb is the largest between the QRS and `limit`."""
    first, last = max(qrs.on + _T_AFTER_ON, qrs.off + _T_AFTER_OFF), limit - _T_BEFORE_LIMIT
    if last - first < 3:
        return None
    lines = beat.lines.copy()
    lines[:, : qrs.off] = lines[:, qrs.off + 1, None]
    lines = smoothed(lines, _T_TAPS)
    lines -= 0.3 * isoelectric(beat.lines, qrs) + 0.7 * lines[:, limit - 4, None]
    away = _lengths(lines)
    before = slice(first - _T_HALF_LIMB, last - _T_HALF_LIMB)
    after = slice(first + _T_HALF_LIMB, last + _T_HALF_LIMB)
    limbs = lines[:, before] - lines[:, after]
    sizes = _lengths(limbs)
    merits = sizes + _RETURN_WEIGHT * (away[before] - away[after] - sizes)
    tops = np.where((merits[1:-1] >= merits[:-2]) & (merits[1:-1] > merits[2:]), merits[1:-1], 0.0)
    best = int(tops.argmax()) + 1
    if tops[best - 1] <= 0:
        return None
    direction = limbs[:, best] / sizes[best]
    line = direction @ lines
    slopes = _slopes(-line)
    steepest = max(range(first + best - 5, first + best + 6), key=slopes.__getitem__)
    off = _foot(slopes, steepest, limit, _T_FOOT)
    if off is None:
        return None
    earliest = max(steepest - _T_LONGEST_LIMB, qrs.off)
    top = _foot(slopes, steepest, earliest, 0.0) or earliest
    # A broad T stands off a chord from the QRS, and one after a raised ST off a shorter chord.
    starts = qrs.off + 5, max(off - _T_SHORT_CHORD, qrs.off + 5)
    height, crest = max(_bulge(line, start, off) for start in starts)
    limb = line[top] - line[off]
    if away[top] - away[off] < _LEAST_RETURN * limb or height < _LEAST_BULGE * limb:
        return None
    error = beat.standard_error(direction, off - crest, _T_COARSE_TAPS)
    return Wave(off, top, _over(height, error), height * beat.share_of_qrs(direction))


def _bulge(line: Floats, start: int, stop: int) -> tuple[float, int]:
    """How far the line rises above its chord, and where."""
    rise = (line[stop] - line[start]) / (stop - start)
    above = line[start:stop] - rise * np.arange(stop - start)
    crest = int(above.argmax())
    return float(above[crest] - line[start]), start + crest


def _foot(slopes: list[float], steepest: int, limit: int, share: float) -> int | None:
    """Where the slope, followed towards `limit`, has fallen to `share`; None if it has not."""
    least = share * slopes[steepest]
    indices = range(steepest, limit, 1 if limit > steepest else -1)
    return next((index for index in indices if slopes[index] <= least), None)


def _slopes(line: Floats) -> list[float]:
    return [0.0, *(line[2:] - line[:-2]).tolist(), 0.0]


def _lengths(vectors: Floats) -> Floats:
    return np.asarray(np.sqrt((vectors * vectors).sum(axis=0)))


def _over(height: float, error: float) -> float:
    return height / error if error else np.inf
