"""Follows the rate while it is far from the baseline, with no delay.

This is for what cannot wait until `episodes` has judged: the prolonged-deceleration alarm, and
keeping the baseline still meanwhile.
"""

import math
from dataclasses import dataclass

from fecgmon.alarm_limits import BASELINE_CHANGE_S
from fecgmon.readouts.timeline import TICKS_HZ

#: An episode by the book is this far from the baseline for this long (FIGO 2015, NICHD 2008).
EPISODE_BPM = 15
EPISODE_S = 15
#: A return to the baseline that is shorter than this does not split an excursion in two.
RETURN_TICKS = 5 * TICKS_HZ
#: The signal is often lost at the bottom of a deceleration, which therefore outlives a short loss.
LOST_S = 30


@dataclass(slots=True)
class Excursion:
    """A spell more than 15 bpm to one side of the baseline, over the ticks [start, stop)."""

    sign: int
    #: The baseline when it began, which the spell itself must not move.
    baseline: float
    start: int
    stop: int
    ticks_away: int = 0
    ticks_back: int = 0
    depth_bpm: float = 0.0

    @property
    def is_episode(self) -> bool:
        return self.ticks_away > EPISODE_S * TICKS_HZ

    @property
    def seconds(self) -> float:
        return (self.stop - self.start) / TICKS_HZ

    @property
    def is_new_baseline(self) -> bool:
        return self.seconds >= BASELINE_CHANGE_S


class ExcursionFinder:
    """Follows the excursion in progress."""

    def __init__(self) -> None:
        self.current: Excursion | None = None

    def step(self, tick: int, rate: float, baseline: float | None) -> Excursion | None:
        """Takes one rate (NaN if unknown), and returns the excursion that it ends, if any."""
        spell = self.current
        if spell is None:
            if baseline is None or not abs(rate - baseline) > EPISODE_BPM:
                return None
            spell = self.current = Excursion(1 if rate > baseline else -1, baseline, tick, tick)
        distance = spell.sign * (rate - spell.baseline)
        if tick - spell.stop < LOST_S * TICKS_HZ:
            if distance > EPISODE_BPM:
                spell.stop = tick + 1
                spell.ticks_away += 1
                spell.ticks_back = 0
                spell.depth_bpm = max(spell.depth_bpm, distance)
            elif not math.isnan(rate):
                spell.ticks_back += 1
            if spell.ticks_back < RETURN_TICKS and not spell.is_new_baseline:
                return None
        self.current = None
        return spell
