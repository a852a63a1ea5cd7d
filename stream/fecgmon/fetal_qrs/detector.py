"""Finds the beats of one fetus, or of twins.

A second fetus is followed whenever the network shows one, even if only one is asked for: knowing
its shape is what keeps its beats out of the first's.
"""

from collections import deque
from itertools import chain

import numpy as np

from fecgmon.beats import Detection
from fecgmon.fetal_qrs.fetus import Fetus
from fecgmon.fetal_qrs.peaks import BUMP_AREA, find_peaks
from fecgmon.fetal_qrs.space_time_filter import MARGIN
from fecgmon.fetal_qrs.twin_shapes import ShapeChange, is_even, split_in_two
from fecgmon.fetal_qrs.twins import Twins
from fecgmon.signals import RATE_HZ, Floats
from fecgmon.wnet.crossfade import HOP, OVERLAP
from fecgmon.wnet.model import EVIDENCE_ROWS, Window
from fecgmon.wnet.windows import WINDOW_LAG, WindowCutter

#: From the input to the end of the final evidence and waveforms.
DELAY_SAMPLES = WINDOW_LAG + OVERLAP
#: Twins are looked for in this many hops of evidence: 6 s.
_RECENT_HOPS = 12
#: The network must have put this many beats down to a twin there, weighed by its certainty.
_SUSPICION = 0.8
#: Each of two shapes needs this many beats, of at least this strength.
_FEWEST_BEATS, _LEAST_STRENGTH = 5, 0.35
#: Samples in which a second fetus must prove itself, or be dropped: 12 s. Given longer, its filter
#: finds more faint twins, but also invents some in single pregnancies.
_TRIAL = 24 * HOP


class FetalDetector:
    """Call `windows` for each hop, and `process` with their answers. Times are in seconds.

    Answers have no effect on later windows until `learn` is called.
    """

    def __init__(self, residual: WindowCutter, wanted: int, stride: int) -> None:
        self.first = Fetus(residual.view(), stride)
        #: How many samples have final evidence.
        self.final = 0
        #: Whether the last step found that twins can no longer be told apart.
        self.identity_lost = False
        self._residual, self._wanted = residual, wanted
        self._twins: Twins | None = None
        self._position = self._trial_end = 0
        #: The evidence for the first fetus, and for another.
        self._recent: deque[Floats] = deque(maxlen=_RECENT_HOPS)
        self._is_opening = True

    @property
    def fetuses(self) -> list[Fetus]:
        return [self.first, self._twins.second] if self._twins else [self.first]

    @property
    def has_twins(self) -> bool:
        return self._twins is not None

    @property
    def is_plain(self) -> bool:
        """Whether there is one fetus, so clear that its filter has nothing urgent to learn."""
        return self._twins is None and self.first.tracker.is_certain

    def add_maternal(self, beat: Detection) -> None:
        for fetus in self.fetuses:
            fetus.tracker.likelihood.add_maternal(beat.t * RATE_HZ, beat.confidence)

    def windows(self, end: int, from_start: bool) -> list[Window]:
        """Those of the hop that ends at the sample `end`, or of the whole signal so far."""
        if self._twins:
            self._twins.subtract(self.final, end)
        newest = []
        for fetus in self.fetuses:
            fetus.cutter.unmixing = self._residual.unmixing
            newest.append(fetus.windowing.advance(end))
        if not from_start:
            return list(chain(*newest))
        self._position = -DELAY_SAMPLES
        self.first.rewind(present=self.final > 0)
        if self._twins:
            self._twins.rewind()
        pairs = zip(self.fetuses, newest, strict=True)
        return [window for fetus, own in pairs for window in fetus.windowing.from_start(own)]

    def process(self, answers: list[Floats], last: bool) -> tuple[list[list[Detection]], Floats]:
        """Each wanted fetus's newly committed beats, and the newly final rows of waveforms."""
        fetuses = self.fetuses
        count, start = len(answers) // len(fetuses), max(self._position, 0)
        readings = [
            fetus.join(answers[index * count : (index + 1) * count])[:, start - self._position :]
            for index, fetus in enumerate(fetuses)
        ]
        rows, known = readings[0], self.final
        self.final = self._position = start + rows.shape[1]
        if self._twins:
            beats = self._twins.track(readings, start, known, last)
        else:
            beats = [self.first.track(rows[0], rows[2], known, last), []]
        for first in range(known - start, rows.shape[1], HOP):
            self._recent.append(rows[:2, first : first + HOP])
        self._is_opening, self.identity_lost = not known, False
        return beats[: self._wanted], rows[EVIDENCE_ROWS:, known - start :]

    def learn(self) -> None:
        """Draws the lessons of all the answers so far."""
        for fetus in self.fetuses:
            fetus.learn()
        if self._twins:
            self._review(self._twins)
        if self._twins is None:
            self._consider_twins()

    def warm_up(self) -> None:
        """Runs the kernels that only fetuses would reach. The object is of no use afterwards."""
        find_peaks(np.zeros(HOP))
        self.first.start_from([float(HOP)] * 2)
        twins = self._look_for_second()
        twins.subtract(self.final, self.final)
        faint = np.tile(np.hanning(16).astype(np.float32) / 8, (EVIDENCE_ROWS, HOP // 16))
        twins.track([faint, faint], self.final, 0, last=True)
        twins.second.cutter.residual(0, HOP)
        ShapeChange().add(self.first.beats_at([float(HOP)] * HOP, MARGIN), HOP, self.first.filter)

    def _review(self, twins: Twins) -> None:
        """Drops the second fetus if it has failed its trial, or become one with the first."""
        self.identity_lost = twins.have_changed
        if not twins.proven and twins.is_promising:
            self._trial_end = self.final + _TRIAL
        elif twins.second_sees_first_better:
            self.first.start_from(list(twins.second.places)[-2 * _FEWEST_BEATS :])
            self._trial_end = 0
        if twins.look_alike or (not twins.proven and self.final > self._trial_end):
            self.identity_lost = twins.proven
            self._twins = self.first.shape = None
            self.first.cutter.remove(None, np.empty(0))

    def _consider_twins(self) -> None:
        said = np.concatenate(self._recent, axis=1)
        suspected = said[1] @ said[1] >= _SUSPICION * BUMP_AREA
        # Until its filter has settled on one shape, the first fetus may be a mix of two.
        if suspected and (self._is_opening or not self.first.tracker.is_clear):
            self._sort_beats(said.astype(float))
        if self._twins is None and (suspected or self._wanted > 1) and self.first.tracker.is_clear:
            self._look_for_second()

    def _look_for_second(self) -> Twins:
        self.first.take_shape()
        self._twins = Twins(self.first, self._residual, expected=self._wanted > 1)
        self._trial_end = self.final + _TRIAL
        return self._twins

    def _sort_beats(self, said: Floats) -> None:
        """Gives each fetus one shape, if the last seconds' beats fall into two."""
        first = self.first
        peaks = find_peaks(said.sum(axis=0))
        found = peaks[peaks[:, 1] >= _LEAST_STRENGTH, 0]
        if len(found) < 2 * _FEWEST_BEATS:
            return
        rows, places = np.round(found).astype(int), self.final - said.shape[1] + found
        beats = first.filter.whiten(first.beats_at(places.tolist(), MARGIN))
        second = split_in_two(beats, said[1, rows] - said[0, rows])
        trains = places[~second], places[second]
        if min(map(len, trains)) >= _FEWEST_BEATS and any(map(is_even, trains)):
            second = second if is_even(trains[0]) else ~second
            first.start_from(places[~second].tolist())
            self._look_for_second().second.start_from(places[second].tolist())
