"""One fetus's beats of the last minute or so, averaged."""

import math
import operator
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fecgmon.compiled import kernel
from fecgmon.loops import dot
from fecgmon.readouts.fetal_shape.epochs import QRS, STATE_ROWS, add_beat, context, lay_out
from fecgmon.readouts.fetal_shape.grid import BEFORE, BLOCK, COARSE, EPOCH, WIDE_HZ
from fecgmon.readouts.fetal_shape.slopes import slope_product
from fecgmon.readouts.fetal_shape.smoothing import BAND, smoothed
from fecgmon.signals import Flags, Floats, Ints

#: Long enough for a T wave of a microvolt, and short enough for a change to be whole within 90 s.
WINDOW_S = 76
_BINS = WINDOW_S * WIDE_HZ // BLOCK
#: An average needs this many beats, and a lead needs beats in this many blocks to have an error.
_FEWEST_BEATS, _FEWEST_BINS = 16, 3
#: An interval under this share of the usual one ends in a premature beat.
_PREMATURE = 0.85
#: The period is that of this many beats around the block.
_PERIOD_BEATS = 18
_SHORTEST_PERIOD, _LONGEST_PERIOD = WIDE_HZ // 5, WIDE_HZ
#: The most samples that are read before a beat, and after it.
LOOK_BACK, LOOK_ON = context(_LONGEST_PERIOD)
#: A rate vouches for the beats of this many samples before it.
_RATE_SPAN = 2 * WIDE_HZ


class _Bin(NamedTuple):
    """The beats that one block added: their number, the first and last, and their period."""

    beats: int
    first: int
    last: int
    period: int


@dataclass(frozen=True)
class Average:
    """Of the leads that have beats enough. Indices and `period` are in samples."""

    #: Which they are, counted from 0, and their (leads, EPOCH) lines.
    leads: list[int]
    lines: Floats
    #: Each line's standard error, and that of its slopes.
    noise: Floats
    slope_noise: Floats
    #: (leads, bins, EPOCH / COARSE): how far each block's beats moved the average. Over the bins,
    #: their squares sum to its variance.
    errors: Floats
    beats: int
    first: int
    last: int
    period: float


class BeatAverager:
    """Keeps one weighted sum of beats for each block, so its memory does not grow with the rate."""

    def __init__(self, leads: int) -> None:
        #: The detected beats near and after the work, as sample indices of the stream.
        self.beats: list[int] = []
        self._done = -1
        self._rated: deque[list[int]] = deque()
        self._template = np.zeros((leads, EPOCH))
        self._recent = np.zeros((leads, QRS))
        self._state = np.zeros((STATE_ROWS, leads))
        self._drift = np.zeros(1)
        self._means = np.zeros((_BINS, leads, EPOCH), np.float32)
        self._weights = np.zeros((_BINS, leads))
        self._bins: dict[int, _Bin] = {}

    def note_rate(self, index: int) -> None:
        """Says that the fetus had a rate at this sample. Beats far from any are not averaged."""
        if self._rated and index - _RATE_SPAN <= self._rated[-1][1]:
            self._rated[-1][1] = index
        else:
            self._rated.append([index - _RATE_SPAN, index])

    def expected(self, origin: int, samples: int) -> Floats:
        """This fetus's ECG from the stream's index `origin` on, as its template would have it."""
        signal = np.zeros((len(self._template), samples))
        lay_out(signal, self._template, np.array(self.beats, np.int64) - origin)
        return signal

    def process(self, signal: Floats, origin: int, stop: int, block: int) -> None:
        """Adds the beats that `signal`, from `origin` and final before `stop`, wholly holds."""
        slot = block % _BINS
        sums, weights = np.zeros(self._template.shape), self._weights[slot]
        weights.fill(0.0)
        self._bins.pop(slot, None)
        state = self._template, self._recent, self._state, self._drift
        period = self._period()
        before, after = context(period)
        taken: list[int] = []
        for beat in self._usable(origin + before, stop - after, period):
            added, turned = add_beat(signal, beat - origin, period, *state, sums, weights)
            if turned:
                for part in (*state, sums, self._weights):
                    part.fill(0.0)
                self._bins.clear()
                taken.clear()
            elif added:
                taken.append(beat)
        if taken:
            self._bins[slot] = _Bin(len(taken), taken[0], taken[-1], period)
            self._means[slot] = sums / np.where(weights, weights, 1.0)[:, None]
        self.beats = [beat for beat in self.beats if beat > origin - EPOCH]
        while self._rated and self._rated[0][1] < origin:
            self._rated.popleft()

    def average(self, on: Flags) -> Average | None:
        """Of the leads that are `on`. None while there are too few beats."""
        (leads,) = np.nonzero(on & ((self._weights > 0).sum(axis=0) >= _FEWEST_BINS))
        if not len(leads) or sum(each.beats for each in self._bins.values()) < _FEWEST_BEATS:
            return None
        beats, firsts, lasts, periods = zip(*self._bins.values(), strict=True)
        slots = np.array(list(self._bins))
        lines, variances, errors = _combine(self._means, self._weights, slots, leads)
        noise, slope_noise = np.sqrt(variances)
        return Average(
            leads=leads.tolist(),
            lines=smoothed(lines, BAND),
            noise=noise,
            slope_noise=slope_noise,
            errors=errors,
            beats=sum(beats),
            first=min(firsts),
            last=max(lasts),
            period=sorted(periods)[len(periods) // 2],
        )

    def _period(self) -> int:
        """The median over pairs of intervals, which a premature beat and its pause leave alone."""
        beats = self.beats[:_PERIOD_BEATS]
        pairs = sorted(map(operator.sub, beats[2:], beats))
        period = pairs[len(pairs) // 2] // 2 if pairs else _LONGEST_PERIOD
        return min(max(period, _SHORTEST_PERIOD), _LONGEST_PERIOD)

    def _usable(self, first: int, last: int, period: int) -> Iterator[int]:
        """The new beats in this span that came on time, and while there was a rate."""
        for beat in self.beats:
            if self._done < beat <= last:
                interval, self._done = beat - self._done, beat
                if beat >= first and interval > _PREMATURE * period:
                    yield from (beat for start, stop in self._rated if start <= beat <= stop)


@kernel
def _combine(
    means: Floats, weights: Floats, slots: Ints, leads: Ints
) -> tuple[Floats, Floats, Floats]:
    """The lines, the variances of their values and slopes, and the coarse errors."""
    lines, variances = np.zeros((len(leads), EPOCH)), np.zeros((2, len(leads)))
    errors, error = np.empty((len(leads), len(slots), EPOCH // COARSE)), np.empty(EPOCH)
    for row in range(len(leads)):
        lead, line, total = leads[row], lines[row], 0.0
        for slot in slots:
            total += weights[slot, lead]
        for slot in slots:
            share, own = weights[slot, lead] / total, means[slot, lead]
            for index in range(EPOCH):
                line[index] += share * own[index]
        for column in range(len(slots)):
            share, own = weights[slots[column], lead] / total, means[slots[column], lead]
            # A bin has drawn the average towards itself, so its error looks smaller than it is.
            gain, coarse = share / math.sqrt(max(1.0 - share, 0.01)), errors[row, column]
            for index in range(EPOCH):
                error[index] = gain * (own[index] - line[index])
            for index in range(len(coarse)):
                run = 0.0
                for sample in range(COARSE):
                    run += error[COARSE * index + sample]
                coarse[index] = run / COARSE
            after_qrs = error[BEFORE + 30 : BEFORE + 130]
            # From P to T, since the next QRS comes and goes with the rate. It is the variance of
            # the mean of two neighbours, which has about the band of the published line.
            waves = error[BEFORE - 90 : BEFORE + 140]
            variances[0, row] += 0.5 * (dot(waves, waves) + dot(waves[1:], waves)) / len(waves)
            variances[1, row] += slope_product(after_qrs, after_qrs)
    return lines, variances, errors
