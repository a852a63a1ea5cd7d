"""Everything that detection keeps for one fetus."""

import copy
from collections import deque
from collections.abc import Sequence

import numpy as np

from fecgmon.beats import Detection
from fecgmon.fetal_qrs.space_time_filter import FAINTEST_LESSON, MARGIN, SpaceTimeFilter
from fecgmon.fetal_qrs.tracker import Tracker
from fecgmon.fetal_qrs.windowing import Windowing
from fecgmon.preprocessing.ring import advanced
from fecgmon.signals import RATE_HZ, Floats
from fecgmon.wnet.crossfade import Crossfade
from fecgmon.wnet.windows import WINDOW_LAG, WindowCutter

#: Samples of `shape` to each side of the R peak, which hold the QRS and the filters' ringing.
SHAPE_REACH = 20
#: Beats in its running mean.
_SHAPE_MEMORY = 16
#: Enough for the longest second reading.
_BEATS_KEPT = 140


class Fetus:
    """Its view of the residual, its space-time filter, its windows and the tracker of its rate."""

    def __init__(self, cutter: WindowCutter, stride: int, sibling: "Fetus | None" = None) -> None:
        """A twin starts from its `sibling`'s moment, and from what that knows of the noise."""
        self.cutter = cutter
        self.filter, self.tracker, end = SpaceTimeFilter(cutter.leads), Tracker(), -WINDOW_LAG
        if sibling:
            self.filter, self.tracker = copy.deepcopy((sibling.filter, sibling.tracker))
            self.filter.forget_beats()
            self.tracker.forget()
            end = sibling.windowing.end
        self.windowing: Windowing = Windowing(cutter, self.filter, stride, end)
        #: Of its newest beats, in samples.
        self.places: deque[float] = deque(maxlen=_BEATS_KEPT)
        #: Its mean (leads, samples) beat. It is kept only where there is a twin to tell it from.
        self.shape: Floats | None = None
        self._crossfade = Crossfade()
        #: What `learn` has yet to take: (place, strength), or None for forgetting all before it.
        self._lessons: list[tuple[float, float] | None] = []

    def join(self, answers: list[Floats]) -> Floats:
        """The newly final (rows, samples) of the answers to its windows."""
        parts = [self._crossfade.process(answer) for answer in answers]
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)

    def track(
        self, evidence: Floats, local: Floats, since: int, last: bool, avoid: Sequence[float] = ()
    ) -> list[Detection]:
        """The beats that are now committed.

        Those after the sample `since` are kept for `learn`, unless they lie at one of the `avoid`.
        """
        beats, peaks = self.tracker.process(evidence, local, last)
        # Once there is a rhythm, it keeps an artefact's spikes out of the filter.
        in_rhythm = [(beat.t, beat.strength * beat.confidence) for beat in beats]
        lessons = in_rhythm if self.tracker.is_steady else peaks
        if beats and self.tracker.independence.is_maternal:
            # A filter for her leftovers would have the network see them ever more clearly.
            self._lessons.append(None)
            lessons = []
        for t, strength in lessons:
            place = t * RATE_HZ
            if (
                place >= since
                and strength >= FAINTEST_LESSON
                and all(abs(place - at) > MARGIN for at in avoid)
            ):
                self._lessons.append((place, strength))
        for beat in beats:
            self.places.append(beat.t * RATE_HZ)
            if self.shape is not None and self.places[-1] >= since:
                change = advanced(*self._span(self.places[-1], SHAPE_REACH)) - self.shape
                self.shape = self.shape + change * (beat.strength**2 / _SHAPE_MEMORY)
        return beats

    def learn(self) -> None:
        """Teaches the filter what has been tracked since the last call."""
        for lesson in self._lessons:
            if lesson:
                self.filter.learn(*self._span(lesson[0], MARGIN), lesson[1])
            else:
                self.filter.forget_beats()
        self._lessons.clear()

    def beats_at(self, places: Sequence[float], reach: int) -> Floats:
        """(places, leads, 2 reach + 1) of its view of the residual."""
        return np.array([advanced(*self._span(place, reach)) for place in places])

    def take_shape(self) -> None:
        """From its newest beats."""
        places = list(self.places)[-_SHAPE_MEMORY:]
        self.shape = np.median(self.beats_at(places, SHAPE_REACH), axis=0)

    def start_from(self, places: Sequence[float]) -> None:
        """Takes the beats at these samples for its own, in place of all that it has learnt."""
        self.places.clear()
        self.places.extend(places)
        self.filter.forget_beats()
        for place in places:
            self.filter.learn(*self._span(place, MARGIN), 1.0)
        self.filter.refresh()

    def rewind(self, present: bool) -> None:
        """Goes back to the start with what it has learnt, for a second reading."""
        self.filter.refresh()
        self._crossfade.reset()
        self.tracker.rewind(present)
        self.places.clear()

    def _span(self, place: float, reach: int) -> tuple[Floats, float]:
        """The residual around a place, and the fraction of a sample that its middle is early."""
        whole = round(place)
        return self.cutter.residual(whole - reach, whole + reach + 1), place - whole
