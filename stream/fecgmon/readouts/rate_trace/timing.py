"""Tells early, late and variable decelerations apart, by FIGO 2015."""

from typing import Literal, TypeAlias

import numpy as np

from fecgmon.readouts.rate_trace.contractions import ContractionLog
from fecgmon.readouts.rate_trace.episodes import Spell

Timing: TypeAlias = Literal["early", "late", "variable"]

#: A longer deceleration is a prolonged one, which is a kind of its own.
_LONGEST_S = 180
#: FIGO calls 30 s from onset to nadir gradual. Both ends of a slope are vague, so it is timed from
#: a tenth to nine tenths of the depth. For 30 s that takes 17 s if it is S-shaped, and 24 s if it
#: is straight.
_SURELY_ABRUPT_S, _SURELY_GRADUAL_S = 17, 24
#: An early deceleration is shallow.
_SHALLOW_BPM = 40
#: A nadir this near the contraction's peak coincides with it.
_COINCIDENT_S = 15
_LATE_S = 20
#: A nadir that comes later than this after the peak is not that contraction's.
_LATEST_S = 90
_SMOOTHING_S = 3
_LEAST_KNOWN = 0.7


def timing_of(spell: Spell, log: ContractionLog) -> Timing | None:
    """None where the uterus or the rate is not known well enough, or no kind fits."""
    seconds = np.flatnonzero(np.isfinite(spell.distances))
    if (
        len(spell.distances) > _LONGEST_S
        or len(seconds) < _LEAST_KNOWN * len(spell.distances)
        or not log.is_watched(max(spell.start - _LATEST_S, 0), spell.stop)
    ):
        return None
    depths = np.interp(np.arange(len(spell.distances)), seconds, spell.distances[seconds])
    depths = np.convolve(depths, np.ones(_SMOOTHING_S) / _SMOOTHING_S, "same")
    edges, bottom = (np.flatnonzero(depths >= share * depths.max()) for share in (0.1, 0.9))
    fall_s, return_s = bottom[0] - edges[0], edges[-1] - bottom[-1]
    nadir = spell.start + float(bottom.mean())

    is_late = coincides = False
    if near := [c for c in log.contractions if -_COINCIDENT_S <= nadir - c.peak <= _LATEST_S]:
        contraction = near[-1]
        lag_s = nadir - contraction.peak
        coincides = lag_s <= _COINCIDENT_S
        is_late = (
            not coincides
            and max(spell.start - contraction.t, lag_s) > _LATE_S
            and spell.stop > contraction.t + contraction.seconds
        )
    is_shallow = spell.depth_bpm < _SHALLOW_BPM
    if is_late and max(fall_s, return_s) >= _SURELY_GRADUAL_S:
        return "late"
    if fall_s < (_SURELY_ABRUPT_S if is_shallow else _SURELY_GRADUAL_S):
        return "variable"
    if is_late:
        return "late"
    return "early" if coincides and is_shallow else None
