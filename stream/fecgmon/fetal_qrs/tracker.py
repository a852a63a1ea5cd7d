"""Chooses the fetal beats among the peaks of the network's evidence.

A clear peak is a beat wherever it falls. A faint one is a beat only if the rhythm around it says
so. There is never a beat without a peak.
"""

import math
from collections import deque

from fecgmon.beats import Detection
from fecgmon.fetal_qrs.independence import Independence
from fecgmon.fetal_qrs.likelihood import Likelihood
from fecgmon.fetal_qrs.peaks import Peak, PeakFinder
from fecgmon.fetal_qrs.rhythm_model import LONGEST_S, SHORTEST_S, STEP, RhythmModel
from fecgmon.signals import RATE_HZ, Floats
from fecgmon.wnet.crossfade import HOP

#: A doubtful peak waits until this much evidence has followed it.
PATIENCE_S = 0.75
#: The rhythm model's probability of a beat is summed over this many steps to each side of a peak.
_REACH = 5
#: A peak with more confidence is a beat, and one with more than `_SURE` does not wait.
_LIKELY = 0.3
_SURE = 0.9
#: Being out of rhythm multiplies a peak's odds by this.
_OFF_BEAT_ODDS = 0.2
#: Under a maternal QRS, the network gives up to this much where a beat was due and none came.
_PAUSE_STRENGTH = 0.4
#: This many beats in a row, with this mean strength, leave no doubt of a fetus.
_LOCK_BEATS, _LOCK_STRENGTH = 5, 0.6


class Tracker:
    """Takes chunks of evidence. Commits each beat once it is sure, or has waited long enough."""

    def __init__(self) -> None:
        self.likelihood = Likelihood()
        self._peaks = PeakFinder()
        self._model = RhythmModel()
        self.rewind()

    @property
    def is_beating(self) -> bool:
        """Whether the last beat is recent enough for the next to follow a pause."""
        return bool(self._recent) and self._now - self._recent[-1].t < 2 * LONGEST_S

    @property
    def is_steady(self) -> bool:
        """Whether the rhythm left no doubt of the newest beats."""
        sure = sum(beat.confidence >= _SURE for beat in self._recent)
        return 2 * sure > _LOCK_BEATS and self.is_beating

    @property
    def locked(self) -> bool:
        """Whether the newest beats leave no doubt of a fetus."""
        return len(self._recent) == _LOCK_BEATS and self._model.presence() > _SURE

    @property
    def is_clear(self) -> bool:
        """Whether they would leave none without their rhythm's help, too."""
        strength = sum(beat.strength for beat in self._recent)
        return strength >= _LOCK_BEATS * _LOCK_STRENGTH and self.locked

    @property
    def is_certain(self) -> bool:
        """Whether each of them would leave none by itself."""
        return all(beat.strength >= _SURE for beat in self._recent) and self.locked

    def process(
        self, evidence: Floats, local: Floats, last: bool = False
    ) -> tuple[list[Detection], list[Peak]]:
        """The beats that are now committed, and all new peaks. With `last`, no peak waits.

        `local` is the evidence that owes nothing to the rhythm.
        """
        beats: list[Detection] = []
        peaks: list[Peak] = []
        # The rhythm model remembers about two seconds, so a long run of evidence goes in pieces.
        for start in range(0, len(evidence), HOP):
            piece = slice(start, start + HOP)
            fresh = [peak for peak in self._peaks.process(evidence[piece]) if peak.t >= 0]
            self._pending.extend(fresh)
            self._model.process(self.likelihood.process(evidence[piece], local[piece]))
            beats += self._commit(last and piece.stop >= len(evidence))
            peaks += fresh
        return beats, peaks

    def rewind(self, present: bool = False) -> None:
        """Goes back to the start, to take the evidence anew."""
        self.likelihood.rewind()
        self._peaks.reset()
        self._model.reset(present)
        self.independence = Independence()
        self._pending: list[Peak] = []
        self._recent: deque[Detection] = deque(maxlen=_LOCK_BEATS)

    def forget(self) -> None:
        """Goes on from this moment as if there had been no beat."""
        self._model.forget()
        self.independence = Independence()
        self._pending.clear()
        self._recent.clear()

    @property
    def _now(self) -> float:
        return self._model.steps * STEP / RATE_HZ

    def _commit(self, last: bool) -> list[Detection]:
        if not self._pending:
            return []
        since = self._recent[-1].t + SHORTEST_S if self._recent else -math.inf
        clarity = min(beat.strength for beat in self._recent) ** 3 if self.is_beating else 0.0
        # Where every beat has been clear, a faint peak in the next one's place is a pause.
        faintest = _PAUSE_STRENGTH * clarity
        chosen, pending = [], []
        for peak in self._pending:
            t, strength = peak
            if t >= since and strength >= faintest:
                if (confidence := _off_beat(strength)) >= _SURE:
                    chosen.append(Detection(t, confidence, strength))
                else:
                    pending.append(peak)
        # Clear beats, and the peaks that they rule out, need no backward pass.
        if pending := [peak for peak in pending if _is_apart(peak.t, chosen)]:
            chosen += self._by_rhythm(pending, clarity)
        if len(chosen) > 1:
            chosen = _spaced(chosen)
        waited = math.inf if last else self._now - PATIENCE_S
        decided = max([waited, *(beat.t for beat in chosen if beat.confidence >= _SURE)])
        self._pending = [peak for peak in pending if peak.t > decided]
        beats = sorted(beat for beat in chosen if beat.t <= decided)
        beats = [self.independence.check(beat, self.likelihood.maternal) for beat in beats]
        self._recent.extend(beats)
        return beats

    def _by_rhythm(self, peaks: list[Peak], clarity: float) -> list[Detection]:
        """Those that the rhythm makes likely, or their own strength: more so among clear beats."""
        first = max(round(peaks[0].t * RATE_HZ / STEP) - _REACH, 0)
        probabilities, beats = self._model.probabilities(first).tolist(), []
        for t, strength in peaks:
            step = round(t * RATE_HZ / STEP) - first
            in_rhythm = sum(probabilities[max(step - _REACH, 0) : step + _REACH + 1])
            if (
                confidence := min(max(in_rhythm, _off_beat(strength), clarity * strength), 1.0)
            ) > _LIKELY:
                beats.append(Detection(t, confidence, strength))
        return beats


def _spaced(beats: list[Detection]) -> list[Detection]:
    """The likeliest are taken first, and rule out those too near them."""
    kept: list[Detection] = []
    for beat in sorted(beats, key=lambda each: each.confidence + each.strength, reverse=True):
        if _is_apart(beat.t, kept):
            kept.append(beat)
    return kept


def _is_apart(t: float, beats: list[Detection]) -> bool:
    return not [beat for beat in beats if abs(t - beat.t) < SHORTEST_S]


def _off_beat(strength: float) -> float:
    return _OFF_BEAT_ODDS * strength / (1 - (1 - _OFF_BEAT_ODDS) * strength)
