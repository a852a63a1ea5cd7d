"""Finds lost samples by a device's sample or packet counter."""

import math

import numpy as np

from fecgmon.live.sources.timekeeping.sample import Sample
from fecgmon.signals import Floats

_LEAST_STEPS = 8
#: A column is a counter if this share of its changes are the same step.
_USUAL_SHARE = 0.6
#: Where counters wrap: the sizes of binary integers, and round numbers.
_ROUND_SPANS = sorted(
    {2**bits for bits in range(3, 33)}
    | {digits * 10**zeros for digits in (*range(1, 10), 25, 36) for zeros in range(1, 9)}
)
#: A first fall is a wrap if a round span explains it with no more loss than this.
_LOST_AT_WRAP_S = 0.2
#: A fall of up to this much is a packet sent again. Any other is a restart.
_REPEATED_S = 1.0


class Counter:
    """A counter that rises by `step` every `repeat` samples, and may wrap after `span`.

    A jump is believed once the next sample bears it out, since noise on a line garbles counters
    too. A loss of whole turns cannot be seen here: `Stamps` finds it.
    """

    def __init__(self, fs: float, step: int = 1, repeat: int = 1, span: int | None = None) -> None:
        self.step, self._repeat, self._span = step, repeat, span
        self._counts_per_s = fs * step / repeat
        self._count = math.nan
        #: Samples so far that bore `_count`.
        self._seen = 0
        self._doubted: Sample | None = None
        self._garbled: list[Sample] = []

    @property
    def turn_samples(self) -> int | None:
        """Samples from one wrap to the next; None if it has not been seen to wrap."""
        return self._span and round(self._span * self._repeat / self.step)

    def push(self, sample: Sample) -> list[Sample]:
        if not math.isfinite(sample.count):
            self._set_aside(sample)
            return []
        placed = []
        if doubted := self._doubted:
            self._doubted = None
            if self._bears_out(doubted.count, sample.count):
                placed = self._place(doubted)
            else:
                self._set_aside(doubted)
        if math.isnan(self._count) or self._follows(self._count, sample.count):
            return placed + self._place(sample)
        self._doubted = sample
        return placed

    def flush(self) -> list[Sample]:
        """Nothing bears out a last jump, so its sample has no place."""
        return []

    def _set_aside(self, sample: Sample) -> None:
        sample.values, sample.stamp_s = [math.nan] * len(sample.values), math.nan
        self._garbled = [*self._garbled[-_LEAST_STEPS:], sample]

    def _rise(self, before: float, after: float) -> float:
        rise = after - before
        return rise + self._span if self._span and -self._span < rise < 0 else rise

    def _follows(self, before: float, after: float) -> bool:
        rise = self._rise(before, after)
        return rise == self.step or (rise == 0 and self._repeat > 1)

    def _bears_out(self, doubted: float, after: float) -> bool:
        if self._follows(doubted, after):
            return True
        first, second = self._rise(self._count, doubted), self._rise(doubted, after)
        return first > 0 and second > 0 and first + second == self._rise(self._count, after)

    def _place(self, sample: Sample) -> list[Sample]:
        fall = self._count - sample.count
        is_to_the_bottom = fall > 0 and sample.count < 2 * fall
        if is_to_the_bottom and not (self._span and fall < self._span):
            self._span = _round_span(fall, _LOST_AT_WRAP_S * self._counts_per_s)
        rise = self._rise(self._count, sample.count)
        is_repeated = -_REPEATED_S * self._counts_per_s <= rise < 0 and sample.count > self.step
        if is_repeated or (rise == 0 and self._repeat == 1):
            return []
        sample.restarts = rise < 0
        missing = max(0, round(rise / self.step) * self._repeat - self._seen) if rise > 0 else 0
        # The first packet may have been joined half-way, so it counts as whole.
        self._seen = self._seen + 1 if rise == 0 else 1 if rise > 0 else self._repeat
        self._count = sample.count
        # A garbled line is a missing sample if the counter leaves room for it, and else a remark.
        garbled, self._garbled = self._garbled[:missing], []
        sample.lost = missing - len(garbled)
        return [*garbled, sample]


def learn_counter(counts: Floats, fs: float) -> Counter | None:
    """The counter whose first values these are, or None if they do not count."""
    counts = counts[np.isfinite(counts)]
    changes = np.flatnonzero(np.diff(counts))
    steps = np.diff(counts)[changes]
    if len(steps) < _LEAST_STEPS or (counts % 1).any():
        return None
    step, repeats = np.median(steps), np.diff(changes)
    repeat = np.median(repeats)
    if step < 1 or min(np.mean(steps == step), np.mean(repeats == repeat)) < _USUAL_SHARE:
        return None
    # A wrap falls to the bottom between two ordinary steps, unlike a garbled or repeated value.
    is_wrap = (steps[1:-1] < 0) & (steps[:-2] == step) & (steps[2:] == step)
    is_wrap &= counts[changes + 1][1:-1] < -2 * steps[1:-1]
    falls = -steps[1:-1][is_wrap]
    span = _round_span(falls.max(), _LOST_AT_WRAP_S * fs * step / repeat) if len(falls) else None
    if len(falls) > 1 and (falls == falls.max()).sum() > 1:
        span = int(falls.max() + step)
    return Counter(fs, int(step), int(repeat), span)


def _round_span(fall: float, most_rise: float) -> int | None:
    """The span at which a counter that fell by `fall` has wrapped, if there is a likely one."""
    if fall + 1 not in _ROUND_SPANS and fall in _ROUND_SPANS and not fall % 10:
        return int(fall) + 1  # It counts from 0 to 1000, say, with both ends.
    span = next((span for span in _ROUND_SPANS if span > fall), None)
    return span if span and span - fall <= min(most_rise, span / 4) else None
