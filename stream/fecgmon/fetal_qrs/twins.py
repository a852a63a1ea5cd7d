"""Keeps two fetuses apart: each is read with the other's beats subtracted, and known by shape."""

import statistics
from collections import deque

import numpy as np

from fecgmon.beats import Detection
from fecgmon.fetal_qrs.fetus import SHAPE_REACH, Fetus
from fecgmon.fetal_qrs.space_time_filter import MARGIN
from fecgmon.fetal_qrs.twin_shapes import (
    LAG,
    ShapeChange,
    filtered,
    is_even,
    matched_peaks,
    ownership,
)
from fecgmon.signals import RATE_HZ, Floats
from fecgmon.wnet.windows import WINDOW_LAG, WindowCutter

#: The second is proven by between so many beats that keep no step with the first's: their
#: distances from those must spread over `_LEAST_DRIFT` samples.
_FEWEST_BEATS, _MOST_BEATS = 7, 24
_LEAST_DRIFT = 10
#: Of the second's beats, no more are withheld: 25 s.
_MOST_WITHHELD = 60
#: Two shapes with a higher correlation, in whitened noise, cannot be told apart.
_ONE_SHAPE = 0.9
#: Twins whose shapes change within this many samples of each other have lost their identity.
_TOGETHER = 6 * RATE_HZ
_CLEAR_BEAT = 0.5
_EDGE = MARGIN + LAG


class Twins:
    """Until the second is proven it has no effect on the first, and its beats are withheld."""

    def __init__(self, first: Fetus, residual: WindowCutter, expected: bool) -> None:
        """Where a second is `expected`, a long run of faint beats proves it as a clear one does."""
        self.first, self.second = first, Fetus(residual.view(), first.windowing.stride, first)
        self.proven = False
        self._residual, self._expected = residual, expected
        self._withheld: deque[Detection] = deque(maxlen=_MOST_WITHHELD)
        self._changes = ShapeChange(), ShapeChange()
        #: [filter, shape, sample]: each twin's filter over each twin's mean beat.
        self._responses = np.zeros((2, 2, 2 * SHAPE_REACH + 1))

    @property
    def look_alike(self) -> bool:
        """Whether their shapes have become one."""
        if not self.proven:
            return False
        crossed = self._responses[0, 1].max() * self._responses[1, 0].max()
        own = self._responses[0, 0, SHAPE_REACH] * self._responses[1, 1, SHAPE_REACH]
        return bool(crossed > _ONE_SHAPE**2 * own)

    @property
    def have_changed(self) -> bool:
        """Whether one's shape has just changed, and the other's does not vouch for the numbers."""
        changed = [self.first.windowing.end - each.changed_at < _TOGETHER for each in self._changes]
        pair = zip(changed, self._changes, (self.first, self.second), strict=True)
        return any(changed) and not any(
            shape.is_familiar and fetus.tracker.is_beating and not is_new
            for is_new, shape, fetus in pair
        )

    @property
    def is_promising(self) -> bool:
        """Whether the second has a rhythm, and not on the first's beats."""
        first, second = self.first.places, list(self.second.places)[-_FEWEST_BEATS:]
        if min(len(second), len(first)) < _FEWEST_BEATS or not self.second.tracker.locked:
            return False
        distances = np.abs(np.subtract.outer(second, first)).min(axis=1)
        return bool(statistics.median(distances.tolist()) > MARGIN)

    @property
    def second_sees_first_better(self) -> bool:
        """If it is not promising: it is on the same heart, and the first's filter has strayed."""
        first, second = self.first.tracker, self.second.tracker
        is_better = not self.proven and second.is_clear and not first.is_clear
        return is_better and first.locked and len(self.second.places) >= _FEWEST_BEATS

    def subtract(self, start: int, end: int) -> None:
        """Sets each one's view, for windows up to `end`. Beats are tracked up to `start`."""
        pair = self.first, self.second
        for row, fetus in enumerate(pair):
            for column, other in enumerate(pair):
                if other.shape is not None:
                    self._responses[row, column] = filtered(fetus.filter.weights, other.shape)
        # The newest beats are not tracked yet, so their filters must find them.
        start -= 2 * WINDOW_LAG
        outputs, shares = self._compare(start, end + _EDGE)
        for own, (output, share) in enumerate(zip(outputs, shares, strict=True)):
            fetus, size = pair[own], self._responses[own, own, SHAPE_REACH]
            newest = start + matched_peaks(output, share, size)
            newest = newest[newest > (fetus.places[-1] + 2 * SHAPE_REACH if fetus.places else 0)]
            assert fetus.shape is not None
            pair[1 - own].cutter.remove(fetus.shape, np.concatenate([fetus.places, newest]))

    def track(
        self, readings: list[Floats], start: int, since: int, last: bool
    ) -> list[list[Detection]]:
        """Each one's beats, from its rows of evidence, which begin at the sample `start`."""
        if not self.proven:
            beats = self.first.track(readings[0][0], readings[0][2], since, last)
            rows, near = readings[1], list(self.first.places)
            self._withheld += self.second.track(rows[0], rows[2], since, last, avoid=near)
            self.proven = self._is_second_heart()
            if self.proven:
                self.second.take_shape()
            return [beats, list(self._withheld) if self.proven else []]
        _, shares = self._compare(start, start + readings[0].shape[1])
        found = []
        for own, fetus in enumerate((self.first, self.second)):
            rows = readings[own][:3:2] * np.minimum(2 * shares[own], 1).astype(np.float32)
            found.append(fetus.track(rows[0], rows[1], since, last))
            places = [beat.t * RATE_HZ for beat in found[-1] if beat.strength > _CLEAR_BEAT]
            if places:
                self._changes[own].add(fetus.beats_at(places, MARGIN), places[-1], fetus.filter)
        return found

    def rewind(self) -> None:
        self._withheld.clear()
        self.second.rewind(present=self.second.tracker.locked)

    def _compare(self, start: int, stop: int) -> tuple[list[Floats], list[Floats]]:
        """For each proven twin: its filter's output, and the probability that a beat is its."""
        span = self._residual.residual(start - _EDGE, stop + _EDGE)
        outputs = [filtered(each.filter.weights, span) for each in (self.first, self.second)]
        sizes, shares = self._responses[..., SHAPE_REACH].diagonal().tolist(), []
        for own in range(1 + self.proven):
            other, leak = 1 - own, self._responses[own, 1 - own]
            share = ownership(outputs[own], outputs[other], sizes[own], sizes[other], leak)
            shares.append(share[_EDGE:-_EDGE])
        return [each[_EDGE:-_EDGE] for each in outputs[: len(shares)]], shares

    def _is_second_heart(self) -> bool:
        """The first's leftovers, P waves and ectopic beats all keep step with it."""
        has_lasted = self._expected and len(self.second.places) >= _MOST_BEATS
        if not (self.first.tracker.locked and (self.second.tracker.is_clear or has_lasted)):
            return False
        if not self.is_promising:
            return False
        second, first = np.array(self.second.places)[-_MOST_BEATS:], np.array(self.first.places)
        if not is_even(second):
            return False
        after = np.clip(np.searchsorted(first, second), 1, len(first) - 1)
        distances = np.stack([second - first[after - 1], first[after] - second])
        low, high = np.percentile(distances, [15, 85], axis=1)
        return bool((high - low).min() >= _LEAST_DRIFT)
