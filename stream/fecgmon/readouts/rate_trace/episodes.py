"""Finds accelerations and decelerations, one rate at a time."""

import math
from dataclasses import dataclass

from fecgmon.alarm_limits import BASELINE_CHANGE_S
from fecgmon.readouts.rate_trace.figures import EPISODE_BPM
from fecgmon.readouts.timeline import TICKS_HZ

MIN_TICKS = 15 * TICKS_HZ
#: A return to the baseline that is shorter than this does not split an episode in two.
RETURN_TICKS = 5 * TICKS_HZ
#: The signal is often lost at the bottom of a deceleration, so an episode outlives a short loss.
LOST_TICKS = 30 * TICKS_HZ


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
        return self.ticks_away > MIN_TICKS

    @property
    def seconds(self) -> float:
        return (self.stop - self.start) / TICKS_HZ

    @property
    def is_new_baseline(self) -> bool:
        return self.seconds >= BASELINE_CHANGE_S


class EpisodeFinder:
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
        if tick - spell.stop < LOST_TICKS:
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
