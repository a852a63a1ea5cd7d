"""Tells twins' beats apart by their shapes across the leads."""

import math
from collections import deque

import numpy as np

from fecgmon.compiled import kernel
from fecgmon.fetal_qrs.space_time_filter import SpaceTimeFilter
from fecgmon.loops import add_scaled, dot
from fecgmon.preprocessing.ring import vertex
from fecgmon.signals import Flags, Floats

#: Two beats that are further apart than this many samples do not mask each other.
LAG = 8
#: The log of the odds against both hearts beating within LAG of each other.
_BOTH = 2.0
#: Beats vary more than white noise would explain, so the log odds are divided by this.
_DOUBT = 2.0
#: The evidence of a beat is spread over this many samples to each side of it.
_SPREAD = 3
_ROUNDS = 6
#: This share of a heart's intervals lie within `_EVEN` of the usual one, or of a multiple.
_EVEN, _EVEN_SHARE = 0.05, 0.7
#: A matched peak is the highest for this many samples to each side.
_APART = 24
#: This many of a twin's newest beats are compared with this many before them.
_NEW_BEATS, _OLD_BEATS = 8, 12
#: The new ones must correlate this well among themselves, or they are only noisy.
_CONSISTENT = 0.5
#: Allowing for their noise, a lower correlation with the old ones is a change.
_UNCHANGED = 0.7


class ShapeChange:
    """Notices when one twin's beats take another shape all at once."""

    def __init__(self) -> None:
        #: In samples.
        self.changed_at = -math.inf
        #: Whether its newest beats are plainly of its old shape.
        self.is_familiar = True
        self._beats: deque[Floats] = deque(maxlen=_NEW_BEATS + _OLD_BEATS)

    def add(self, beats: Floats, place: float, noise: SpaceTimeFilter) -> None:
        """Takes (beats, leads, samples), of which the last is at `place`."""
        self._beats.extend(beats)
        if len(self._beats) < _NEW_BEATS + _OLD_BEATS // 2:
            return
        kept = np.array(self._beats)
        parts = kept[:-_NEW_BEATS], kept[-_NEW_BEATS::2], kept[1 - _NEW_BEATS :: 2]
        old, even, odd = noise.whiten(np.array([part.sum(axis=0) for part in parts]))
        first, second, mutual = _cosine(old, even), _cosine(old, odd), _cosine(even, odd)
        likeness = (first + second) / 2 / math.sqrt(max(mutual, _CONSISTENT))
        self.is_familiar = bool(likeness >= _UNCHANGED)
        if mutual > _CONSISTENT and likeness < _UNCHANGED:
            self.changed_at = place


@kernel
def _cosine(first: Floats, second: Floats) -> float:
    return dot(first, second) / (math.sqrt(dot(first, first) * dot(second, second)) + 1e-60)


def is_even(places: Floats) -> bool:
    """Whether beats keep a heart's rhythm, though some be missed. A muscle's spikes do not."""
    intervals = np.diff(places)
    cycles = intervals / np.median(intervals)
    errors = np.abs(cycles - np.maximum(np.round(cycles), 1))
    return bool(np.mean(errors < _EVEN) >= _EVEN_SHARE)


def split_in_two(beats: Floats, leaning: Floats) -> Flags:
    """Sorts whitened (beats, values) into two groups by direction, and says which is the second.

    One start is `leaning`, the network's word on each, and the other their widest spread.
    """
    directions = beats / (np.linalg.norm(beats, axis=1, keepdims=True) + 1e-30)
    centred = directions - directions.mean(axis=0)
    widest = np.linalg.eigh(centred @ centred.T)[1][:, -1]
    best, best_fit = np.zeros(len(beats), bool), -np.inf
    for second in (leaning > 0, widest > 0):
        for _ in range(_ROUNDS):
            sums = np.stack([directions[~second].sum(axis=0), directions[second].sum(axis=0)])
            sizes = np.linalg.norm(sums, axis=1) + 1e-30
            likeness = directions @ sums.T / sizes
            second = likeness[:, 1] > likeness[:, 0]
        if sizes.sum() > best_fit:
            best, best_fit = second, sizes.sum()
    return best if leaning[best].sum() >= leaning[~best].sum() else ~best


@kernel
def filtered(weights: Floats, span: Floats) -> Floats:
    """A (leads, taps) filter's output at each sample of a (leads, samples) span."""
    reach, count = weights.shape[1] // 2, span.shape[1]
    output = np.zeros(count)
    for lead in range(len(span)):
        for tap in range(-reach, reach + 1):
            reached = output[max(-tap, 0) : min(count, count - tap)]
            add_scaled(reached, span[lead, max(tap, 0) :], weights[lead, reach + tap])
    return output


@kernel
def ownership(own: Floats, other: Floats, size: float, other_size: float, leak: Floats) -> Floats:
    """For each sample, the probability that a beat there is this twin's; a half if neither fits.

    `own` and `other` are the two filters' outputs, in units of the noise, and the sizes are what
    each gives for its own beat. `leak` is this twin's filter over the other's beat.
    """
    count, middle = len(own), len(leak) // 2
    mine, theirs = size * (own - 0.5 * size), other_size * (other - 0.5 * other_size)
    with_me, without_me = np.maximum(mine, 0.0), np.zeros(count)
    for away in range(-LAG, LAG + 1):
        first, stop = max(-away, 0), min(count, count - away)
        both, alone, here = with_me[first:stop], without_me[first:], mine[first:]
        there, cost = theirs[first + away :], size * leak[middle - away] + _BOTH
        for index in range(len(both)):
            both[index] = max(both[index], here[index] + there[index] - cost)
            alone[index] = max(alone[index], there[index])
    odds = with_me - without_me
    shares = np.empty(count)
    for index in range(count):
        best = -np.inf
        for near in range(max(index - _SPREAD, 0), min(index + _SPREAD + 1, count)):
            best = max(best, odds[near])
        shares[index] = 1.0 / (1.0 + np.exp(min(-best / _DOUBT, 50.0)))
    return shares


@kernel
def matched_peaks(output: Floats, shares: Floats, size: float) -> Floats:
    """The places where a twin's filter gives over half its `size`, and the beat is that twin's."""
    places, count = np.empty(len(output)), 0
    for index in range(1, len(output) - 1):
        highest = output[index] > 0.5 * size and shares[index] > 0.5
        for near in range(max(index - _APART, 0), min(index + _APART, len(output)) * highest):
            highest = highest and (output[near] <= output[index] or shares[near] <= 0.5)
        if highest:
            places[count] = index + vertex(output[index - 1], output[index], output[index + 1])
            count += 1
    return places[:count]
