"""Chooses the fetal beats among the peaks of the network's evidence.

A clear peak is a beat wherever it falls. A faint one is a beat only if the rhythm around it says
so. There is never a beat without a peak.
"""

import math
from collections import deque

from fecgmon.beats import Detection
from fecgmon.fetal_qrs.likelihood import Likelihood
from fecgmon.fetal_qrs.peaks import Peak, PeakFinder
from fecgmon.fetal_qrs.rhythm_model import STEP, RhythmModel
from fecgmon.signals import RATE_HZ, Floats

#: A doubtful peak waits this long for later evidence. It keeps the delay of a beat under 1.5 s.
PATIENCE_S = 0.68
_REFRACTORY_S = 0.19
_PIECE = 128
#: The rhythm model's probability of a beat is summed over this many steps to each side of a peak.
_REACH = 4
_LIKELY = 0.35
_SURE = 0.9
#: Being out of rhythm multiplies a peak's odds by this.
_OFF_BEAT_ODDS = 0.2
#: Under her QRS, the network gives a trace of up to this much where a beat was due and none came.
_PAUSE_STRENGTH = 0.4
_LOCK_BEATS = 5
_LOCK_STRENGTH = 0.6
_LOCK_SPAN_S = 6.5
# Unless such a run has shown a fetus this lately, evidence counts for less: noise has rhythms.
_PROVEN_S = 30.0
_UNPROVEN = 0.85


class Tracker:
    """Commits each beat once it is sure, or has waited long enough."""

    def __init__(self) -> None:
        self.likelihood = Likelihood()
        self._peaks = PeakFinder()
        self._model = RhythmModel()
        self._locked_at = -math.inf
        self.rewind()

    @property
    def locked(self) -> bool:
        """Whether the newest beats are a run that leaves no doubt of a fetus."""
        run = self._recent
        return (
            sum(beat.strength for beat in run) >= _LOCK_BEATS * _LOCK_STRENGTH
            and len(run) == _LOCK_BEATS
            and self._now - run[0].t < _LOCK_SPAN_S
        )

    def process(self, evidence: Floats, last: bool = False) -> tuple[list[Detection], list[Peak]]:
        """The beats that are now committed, and all new peaks. With `last`, no peak waits."""
        beats: list[Detection] = []
        peaks: list[Peak] = []
        # The rhythm model remembers about two seconds, so a long run of evidence goes in pieces.
        for start in range(0, len(evidence), _PIECE):
            piece = evidence[start : start + _PIECE]
            fresh = [peak for peak in self._peaks.process(piece) if peak.t >= 0]
            self._pending.extend(fresh)
            if self.locked:
                self._locked_at = self._now
            proven = self._now - self._locked_at < _PROVEN_S
            self._model.process(self.likelihood.process(piece) * (1.0 if proven else _UNPROVEN))
            beats += self._commit(last and start + _PIECE >= len(evidence))
            peaks += fresh
        return beats, peaks

    def rewind(self) -> None:
        """Goes back to the start, to take the evidence anew."""
        self.likelihood.rewind()
        self._peaks.reset()
        self._model.reset()
        self._pending: deque[Peak] = deque()
        self._recent: deque[Detection] = deque(maxlen=_LOCK_BEATS)
        self._smoothed: tuple[int, list[float]] | None = None

    @property
    def _now(self) -> float:
        return self._model.steps * STEP / RATE_HZ

    def _commit(self, last: bool) -> list[Detection]:
        beats, pending, self._smoothed = [], self._pending, None
        while pending:
            peak = pending[0]
            free = peak.t - (self._recent[-1].t if self._recent else -math.inf) >= _REFRACTORY_S
            rivals = [other for other in pending if 0 < other.t - peak.t < _REFRACTORY_S]
            if (
                not free
                or self._is_pause(peak)
                or any(_off_beat(other) > max(_SURE, _off_beat(peak)) for other in rivals)
            ):
                pending.popleft()
                continue
            confidence = _off_beat(peak)
            if confidence < _SURE:
                confidence = self._confidence(peak, _REACH)
                waited = last or self._now - peak.t >= PATIENCE_S
                if confidence < _SURE and not waited and max(map(_off_beat, pending)) < _SURE:
                    break
                if any(self._confidence(other, 1) > self._confidence(peak, 1) for other in rivals):
                    confidence = 0.0
            pending.popleft()
            if confidence > _LIKELY:
                beats.append(Detection(peak.t, confidence, peak.strength))
                self._recent.append(beats[-1])
        return beats

    def _is_pause(self, peak: Peak) -> bool:
        """Where every beat has been clear, a faint peak in the next one's place is no beat."""
        weakest = min((beat.strength for beat in self._recent), default=0.0)
        return peak.strength < _PAUSE_STRENGTH * weakest**3

    def _confidence(self, peak: Peak, reach: int) -> float:
        if self._smoothed is None:  # Clear beats never need the backward pass.
            first = max(round(self._pending[0].t * RATE_HZ / STEP) - _REACH, 0)
            self._smoothed = first, self._model.probabilities(first).tolist()
        first, probabilities = self._smoothed
        step = round(peak.t * RATE_HZ / STEP) - first
        in_rhythm = sum(probabilities[max(step - reach, 0) : step + reach + 1])
        return min(max(in_rhythm, _off_beat(peak)), 1.0)


def _off_beat(peak: Peak) -> float:
    return _OFF_BEAT_ODDS * peak.strength / (1 - (1 - _OFF_BEAT_ODDS) * peak.strength)
