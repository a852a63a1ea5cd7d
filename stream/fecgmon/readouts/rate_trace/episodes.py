"""Finds accelerations and decelerations, from leaving the baseline to regaining it.

It works on the rate of each whole second, some minutes behind the newest, where the baseline is
known from both sides.
"""

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fecgmon.readouts.rate_trace.excursions import EPISODE_BPM, EPISODE_S, LOST_S
from fecgmon.readouts.rate_trace.figures import known_median
from fecgmon.readouts.timeline import TICKS_HZ, Timeline
from fecgmon.signals import Floats

#: The longest episode, the wait before it is judged, and room to spare.
KEPT_S = 1200
#: The rate is away from the baseline beyond this, and back after `_RETURN_S` within it.
_AWAY_BPM, _RETURN_S = 3.0, 3
#: The bounds are then moved out to the baseline itself, by this much at most.
_SKIRT_S, _AT_BASELINE_BPM = 10, 0.5
#: FIGO 2015 also counts gradual decelerations that are somewhat shallower than 15 bpm.
_SHALLOW_BPM = 13.0
#: The trace on each side of a spell, against which the eye judges it.
_SURROUNDINGS_S = 40
_MOST_SAG_BPM, _SAG_SHARE = 10.0, 0.4
#: The swing is the median change over this time, in the last ten minutes.
_SWING_STEP_S, _SWING_S = 4, 600
_PRECEDENT_S = 1800


@dataclass(frozen=True, slots=True)
class Spell:
    """A stretch to one side of the baseline, which may be an episode."""

    sign: int
    #: In whole seconds.
    start: int
    #: How far the rate was to that side in each second, in bpm; NaN where it was lost.
    distances: Floats
    #: How much the trace moves anyway.
    swing_bpm: float
    #: How far its surroundings lie under the baseline. A dip in a trough, or a shoulder beside a
    #: deceleration, is less of an episode.
    sag_bpm: float
    #: The plain episodes of the half hour before: those to its own side over those to the other,
    #: each count plus one. Among many decelerations a lesser one is read as one more of them.
    precedent: float

    @property
    def stop(self) -> int:
        return self.start + len(self.distances)

    @property
    def depth_bpm(self) -> float:
        return float(np.fmax.reduce(self.distances))


def _is_plain(distances: Floats) -> bool:
    """Whether it is an episode by the book."""
    return bool(np.count_nonzero(distances > EPISODE_BPM) > EPISODE_S)


class EpisodeRule(NamedTuple):
    """A plain episode always counts. Any other spell needs an area beyond a margin."""

    margin_bpm: float
    #: The margin grows by this many times the swing.
    swings: float
    area_bpm_s: float
    #: The area counts times the precedent to this power.
    precedent_power: float

    def accepts(self, spell: Spell) -> bool:
        if _is_plain(spell.distances):
            return True
        margin = self.margin_bpm + self.swings * spell.swing_bpm + _SAG_SHARE * spell.sag_bpm
        area = float(np.fmax(spell.distances - margin, 0).sum())
        return area * math.pow(spell.precedent, self.precedent_power) >= self.area_bpm_s


#: By sign. `bench/trace_analysis.py` chooses them on FHRMA.
RULES = {1: EpisodeRule(3, 1.5, 70, 0.2), -1: EpisodeRule(0, 1.5, 250, 0.2)}


class SpellFinder:
    """`add_rates` takes the rates as they come, and `search` follows behind."""

    def __init__(self) -> None:
        #: The seconds before this one have been searched.
        self.searched = 0
        self._stop = 0
        self._rates = Timeline(KEPT_S)
        self._offsets = Timeline(KEPT_S)
        #: The spell in progress: its side (0 for none), its seconds, and how long it has been back.
        self._sign = self._start = self._last = self._back_s = 0
        self._peak_bpm = 0.0
        #: Where the last spell that was given ended.
        self._given = 0
        #: The end and the side of recent plain episodes.
        self._plain: list[tuple[int, int]] = []

    def add_rates(self, second: int, rates: list[float]) -> None:
        """Takes the ticks from the start of `second` on."""
        ticks = range(0, len(rates) - TICKS_HZ + 1, TICKS_HZ)
        self._stop = second + len(ticks)
        medians = [known_median(rates[tick : tick + TICKS_HZ]) for tick in ticks]
        self._rates.view(second, self._stop)[:] = medians

    def skip(self, until: int) -> None:
        """Passes over the seconds before `until`, and forgets the spell in progress."""
        self.searched, self._sign = max(self.searched, until), 0

    def drop(self, sign: int) -> None:
        """Forgets the spell in progress, if it is to that side."""
        if self._sign == sign:
            self._sign = 0

    def search(self, until: int, baseline: float) -> list[Spell]:
        """The spells that end before `until`, and are long and deep enough to be judged."""
        first, until = self.searched, min(until, self._stop)
        if until <= first:
            return []
        # A spell's surroundings reach past `until`. They are set again when their turn comes.
        ahead = min(until + _SURROUNDINGS_S, self._stop)
        offsets = self._offsets.view(first, ahead)
        np.subtract(self._rates.view(first, ahead), baseline, out=offsets)
        self.searched = until
        spells: list[Spell] = []
        for second, offset in enumerate(offsets[: until - first].tolist(), first):
            if self._sign:
                distance = self._sign * offset
                if distance > _AWAY_BPM:
                    self._last, self._back_s = second, 0
                    self._peak_bpm = max(self._peak_bpm, distance)
                    continue
                self._back_s += not math.isnan(offset)
                if self._back_s >= _RETURN_S or second - self._last >= LOST_S:
                    spells += self.conclude()
            if not self._sign and abs(offset) > _AWAY_BPM:
                self._sign, self._peak_bpm = 1 if offset > 0 else -1, abs(offset)
                self._start, self._last, self._back_s = second, second, 0
        return spells

    def conclude(self) -> list[Spell]:
        """Ends the spell in progress."""
        sign, self._sign = self._sign, 0
        if not sign or self._peak_bpm < _SHALLOW_BPM or self._last + 1 - self._start < EPISODE_S:
            return []
        start = self._start - self._skirt(sign, self._start - _SKIRT_S, self._start, backwards=True)
        start = max(start, min(self._given, self._start))
        stop = self._last + 1 + self._skirt(sign, self._last + 1, self._last + 1 + _SKIRT_S)
        distances = sign * self._offsets.view(start, stop)
        if np.count_nonzero(distances > 0) < EPISODE_S:
            return []
        is_gradual = np.argmax(distances >= _SHALLOW_BPM) >= EPISODE_S
        if self._peak_bpm < EPISODE_BPM and not (sign < 0 and is_gradual):
            return []
        self._given = stop
        self._plain = [plain for plain in self._plain if plain[0] > start - _PRECEDENT_S]
        sides = [side for _, side in self._plain]
        precedent = (1 + sides.count(sign)) / (1 + sides.count(-sign))
        if _is_plain(distances):
            self._plain.append((stop, sign))
        return [Spell(sign, start, distances, self._swing_bpm(), self._sag_bpm(), precedent)]

    def _skirt(self, sign: int, start: int, stop: int, backwards: bool = False) -> int:
        """For how many of these seconds the rate goes on nearing the baseline."""
        distances = (sign * self._offsets.view(start, stop)).tolist()
        count = 0
        for inner, outer in itertools.pairwise(distances[:: -1 if backwards else 1]):
            if not (inner > _AT_BASELINE_BPM and outer < inner):
                break
            count += 1
        return count

    def _swing_bpm(self) -> float:
        rates = self._rates.view(self._stop - _SWING_S, self._stop)
        changes = np.abs(rates[_SWING_STEP_S:] - rates[:-_SWING_STEP_S])
        changes = np.sort(changes[changes == changes])
        return float(changes[len(changes) // 2]) if len(changes) else 0.0

    def _sag_bpm(self) -> float:
        before = self._offsets.view(self._start - _SURROUNDINGS_S, self._start).tolist()
        after = self._offsets.view(self._last + 1, self._last + 1 + _SURROUNDINGS_S).tolist()
        known = [offset for offset in before + after if not math.isnan(offset)] or [0.0]
        return min(max(-sum(known) / len(known), -_MOST_SAG_BPM), _MOST_SAG_BPM)
