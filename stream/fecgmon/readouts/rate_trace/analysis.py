"""Keeps one fetus's recent rates, and says what they show."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fecgmon.readouts.rate_trace import figures
from fecgmon.readouts.rate_trace.baseline import BLOCK_TICKS, Baseline, BaselineRule
from fecgmon.readouts.rate_trace.episodes import RULES, EpisodeRule, Spell, SpellFinder
from fecgmon.readouts.rate_trace.excursions import (
    EPISODE_BPM,
    RETURN_TICKS,
    Excursion,
    ExcursionFinder,
)
from fecgmon.readouts.rate_trace.figures import MINUTE_EPOCHS, MINUTE_TICKS, WINDOW_S
from fecgmon.readouts.rate_trace.intervals import IntervalLog
from fecgmon.readouts.timeline import TICKS_HZ, Timeline

WINDOW_TICKS = WINDOW_S * TICKS_HZ
EPOCH_TICKS = MINUTE_TICKS // MINUTE_EPOCHS
#: The baseline and the episodes move on every 15 s, which keeps their cost small.
STEP_TICKS = 2 * BLOCK_TICKS
#: They are judged this far behind the newest rate, so that the trace is seen on both sides.
LAG_TICKS = 210 * TICKS_HZ
MIN_LOSS_TICKS = 30 * TICKS_HZ
_RULE = BaselineRule()


class Figures(NamedTuple):
    """Of the last ten minutes, as in a `Trace` event."""

    baseline: float | None
    variability: float | None
    short_term_variation_ms: float | None
    signal_loss: float | None
    premature_beats: int | None
    pauses: int | None


class TraceAnalysis:
    """Takes a rate at each tick, and the beats if there are any. Gives episodes and figures."""

    def __init__(
        self,
        has_beats: bool,
        baseline_rule: BaselineRule = _RULE,
        episode_rules: Mapping[int, EpisodeRule] = RULES,
    ) -> None:
        self.intervals = IntervalLog()
        #: The number of ticks taken.
        self.now = 0
        self._has_beats = has_beats
        self._episode_rules = episode_rules
        self._rates = Timeline(WINDOW_TICKS)
        #: The rates since the last step.
        self._fresh: list[float] = []
        #: +1 in an acceleration, -1 in a deceleration, else NaN.
        self._signs = Timeline(WINDOW_TICKS)
        self._baseline = Baseline(baseline_rule)
        self._excursions = ExcursionFinder()
        self._spells = SpellFinder()

    @property
    def deceleration(self) -> Excursion | None:
        """The deceleration in progress."""
        spell = self._excursions.current
        return spell if spell and spell.sign < 0 and spell.is_episode else None

    def add_rate(self, bpm: float | None) -> list[Spell]:
        """Takes the next tick's rate, and gives the episodes that have now been judged."""
        bpm = bpm or math.nan
        self._fresh.append(bpm)
        if ended := self._excursions.step(self.now, bpm, self._baseline.bpm):
            self._end_excursion(ended)
        self.now += 1
        if self.now % BLOCK_TICKS:
            return []
        self._store_block()
        if self.now % STEP_TICKS:
            return []
        self._store_seconds()
        self._fresh.clear()
        return self._judge(self.now - LAG_TICKS)

    def finish(self) -> list[Spell]:
        """The episodes that were still waiting. More rates may follow, after a restart."""
        self._store_seconds()
        episodes = []
        for tick in range(self._spells.searched * TICKS_HZ, self.now, STEP_TICKS):
            episodes += self._judge(tick + STEP_TICKS)
        return episodes + self._accepted(self._spells.conclude())

    def figures(self) -> Figures:
        """Only at the end of a block."""
        now, baseline = self.now, self._baseline.bpm
        rates = self._rates.view(now - WINDOW_TICKS, now)
        known = np.isfinite(rates).reshape(-1, MINUTE_TICKS).sum(axis=1)
        known_ticks = int(known.sum())
        variability = variation_ms = loss = premature = pauses = None
        if now >= MIN_LOSS_TICKS:
            loss = round(1 - known_ticks / min(now, WINDOW_TICKS), 3)
        if known_ticks and self._has_beats:
            premature, pauses = self.intervals.counts(now / TICKS_HZ)
        if baseline is not None:
            if (excursion := self._excursions.current) and excursion.is_episode:
                self._mark(excursion.sign, excursion.start, excursion.stop)
            signs = self._signs.view(now - WINDOW_TICKS, now)
            level = self.intervals.mended(rates, now)
            level[signs == signs] = np.nan
            variability = figures.variability(level)
            decelerating = (signs < 0).reshape(-1, MINUTE_TICKS).any(axis=1)
            epoch = now // EPOCH_TICKS
            variation_ms = figures.short_term_variation_ms(
                self.intervals.epochs_ms.view(epoch - WINDOW_TICKS // EPOCH_TICKS, epoch),
                usable_minutes=(known >= MINUTE_TICKS // 2) & ~decelerating,
            )
        rounded = _rounded(baseline, 1), _rounded(variability, 1), _rounded(variation_ms, 2)
        return Figures(*rounded, loss, premature, pauses)

    def _store_block(self) -> None:
        start, rates = self.now - BLOCK_TICKS, self._fresh[-BLOCK_TICKS:]
        self._rates.view(start, self.now)[:] = rates
        self._baseline.add_block(start // BLOCK_TICKS, rates)
        if not self._has_beats:
            for tick in range(0, BLOCK_TICKS, EPOCH_TICKS):
                epoch = (start + tick) // EPOCH_TICKS
                self.intervals.add_epoch(epoch, rates[tick : tick + EPOCH_TICKS])

    def _store_seconds(self) -> None:
        self._spells.add_rates((self.now - len(self._fresh)) // TICKS_HZ, self._fresh)

    def _judge(self, tick: int) -> list[Spell]:
        """Moves the baseline on to `tick`, and searches up to there."""
        baseline, excursion = self._baseline, self._excursions.current
        was_unknown = baseline.bpm is None
        until = None
        # An excursion must not move the baseline. But a young baseline may itself be a
        # deceleration, and the rise from it the true level.
        if excursion:
            block = excursion.start // BLOCK_TICKS
            until = block if excursion.sign < 0 or baseline.was_established(block) else None
        baseline.update((tick - STEP_TICKS // 2) // BLOCK_TICKS, until)
        if baseline.bpm is None:
            self._spells.skip((self.now - WINDOW_TICKS) // TICKS_HZ)
            return []
        if was_unknown:
            self._look_back()
        elif excursion and until is None and baseline.bpm > excursion.baseline + EPISODE_BPM / 2:
            self._excursions.current = None
            self._unmark(excursion)
        return self._accepted(self._spells.search(tick // TICKS_HZ, baseline.bpm))

    def _look_back(self) -> None:
        """Excursions could not be told while there was no baseline."""
        first = self.now - WINDOW_TICKS
        for tick, bpm in enumerate(self._rates.view(first, self.now).tolist(), first):
            if ended := self._excursions.step(tick, bpm, self._baseline.bpm):
                self._end_excursion(ended)

    def _end_excursion(self, excursion: Excursion) -> None:
        if excursion.is_new_baseline:
            self._unmark(excursion)
            self._baseline.restart(excursion.start // BLOCK_TICKS)
            self._baseline.update((self.now - LAG_TICKS) // BLOCK_TICKS)
        elif excursion.is_episode:
            self._mark(excursion.sign, excursion.start, excursion.stop)

    def _accepted(self, spells: list[Spell]) -> list[Spell]:
        episodes = [spell for spell in spells if self._episode_rules[spell.sign].accepts(spell)]
        for episode in episodes:
            self._mark(episode.sign, episode.start * TICKS_HZ, episode.stop * TICKS_HZ)
        return episodes

    def _unmark(self, excursion: Excursion) -> None:
        """It was a change of level, and no episode."""
        self._signs.view(excursion.start, self.now + 1)[:] = np.nan
        self._spells.drop(excursion.sign)

    def _mark(self, sign: int, start: int, stop: int) -> None:
        """Sets an episode aside, with the slopes that lead into and out of it."""
        self._signs.view(start - RETURN_TICKS, min(stop + RETURN_TICKS, self.now))[:] = sign


def _rounded(figure: float | None, digits: int) -> float | None:
    return None if figure is None else round(figure, digits)
