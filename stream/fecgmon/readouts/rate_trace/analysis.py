"""Keeps the last ten minutes of the fetal rate, and says what they show."""

import math

import numpy as np

from fecgmon.events import Beat, Episode, Event, Rate, Trace
from fecgmon.readouts.rate_trace import figures
from fecgmon.readouts.rate_trace.episodes import RETURN_TICKS, EpisodeFinder, Excursion
from fecgmon.readouts.rate_trace.figures import EPOCH_S, MINUTE_EPOCHS, MINUTE_TICKS
from fecgmon.readouts.timeline import TICKS_HZ, Timeline

WINDOW_TICKS = 10 * MINUTE_TICKS
EPOCH_TICKS = MINUTE_TICKS // MINUTE_EPOCHS
WINDOW_EPOCHS = WINDOW_TICKS // EPOCH_TICKS
#: The figures are drawn every two epochs (7.5 s), which keeps their cost small.
REPORT_TICKS = 2 * EPOCH_TICKS
MIN_LOSS_TICKS = 30 * TICKS_HZ


class TraceAnalysis:
    """Turns rates and fetal beats into Trace and Episode events."""

    def __init__(self, stream: str) -> None:
        self._stream = stream
        self._rates = Timeline(WINDOW_TICKS)
        #: +1 in an acceleration, -1 in a deceleration, else NaN.
        self._signs = Timeline(WINDOW_TICKS)
        # A minute more than the window, since beats may come before the rates of their time.
        self._epochs_ms = Timeline(WINDOW_EPOCHS + MINUTE_EPOCHS)
        self._epoch = -1
        self._epoch_intervals_s: list[float] = []
        self._finder = EpisodeFinder()
        #: What episodes are measured from: the baseline or, as NICHD asks while there is none,
        #: the last one of the ten minutes before.
        self._reference: float | None = None
        self._reference_tick = 0
        #: Ticks before this one have been searched for episodes.
        self._searched = 0

    @property
    def deceleration(self) -> Excursion | None:
        """The deceleration in progress."""
        spell = self._finder.current
        return spell if spell and spell.sign < 0 and spell.is_episode else None

    def add_beat(self, beat: Beat) -> None:
        if beat.interval is None:
            return
        epoch = int(beat.t // EPOCH_S)
        if epoch != self._epoch:
            self._epoch, self._epoch_intervals_s = epoch, []
        intervals = self._epoch_intervals_s
        intervals.append(beat.interval)
        self._epochs_ms.put(epoch, 1000 * sum(intervals) / len(intervals))

    def add_rate(self, rate: Rate) -> list[Event]:
        tick = round(rate.t * TICKS_HZ)
        bpm = math.nan if rate.fetal is None else rate.fetal
        events = self._report(tick, rate.at) if tick and tick % REPORT_TICKS == 0 else []
        self._rates.put(tick, bpm)
        if self._reference is not None or self._finder.current:
            events += self._search(tick, bpm, rate.at)
        return events

    def finish(self, at: float) -> list[Event]:
        """The episode that the stream's end cut short, if any."""
        spell, self._finder.current = self._finder.current, None
        return self._conclude(spell, spell.stop, at) if spell else []

    def _search(self, tick: int, bpm: float, at: float) -> list[Event]:
        self._searched = tick + 1
        spell = self._finder.step(tick, bpm, self._reference)
        return self._conclude(spell, tick, at) if spell else []

    def _conclude(self, spell: Excursion, tick: int, at: float) -> list[Event]:
        if not spell.is_episode:
            return []
        if spell.is_new_baseline:
            self._signs.view(tick - WINDOW_TICKS, tick + 1)[:] = np.nan
            self._reference = None
            return []
        self._mark(spell, tick)
        episode = Episode(
            stream=self._stream,
            kind="acceleration" if spell.sign > 0 else "deceleration",
            t=spell.start / TICKS_HZ,
            at=at,
            seconds=spell.seconds,
            depth_bpm=round(spell.depth_bpm, 1),
        )
        return [episode]

    def _mark(self, spell: Excursion, now: int) -> None:
        """Sets an episode aside, with the slopes that lead into and out of it."""
        stop = min(spell.stop + RETURN_TICKS, now)
        self._signs.view(spell.start - RETURN_TICKS, stop)[:] = spell.sign

    def _report(self, now: int, at: float) -> list[Event]:
        events: list[Event] = []
        rates = self._rates.view(now - WINDOW_TICKS, now)
        baseline = self._update_baseline(now)
        if baseline is not None and self._searched < now:
            # Episodes could not be told while there was no baseline: look back for them.
            for tick in range(max(self._searched, now - WINDOW_TICKS), now):
                events += self._search(tick, float(rates[tick - now]), at)
            baseline = self._update_baseline(now)

        known = np.isfinite(rates).reshape(-1, MINUTE_TICKS).sum(axis=1)
        variability = variation_ms = loss = None
        if now >= MIN_LOSS_TICKS:
            loss = 1 - int(known.sum()) / min(now, WINDOW_TICKS)
        if baseline is not None:
            signs = self._signs.view(now - WINDOW_TICKS, now)
            variability = figures.variability(np.where(np.isnan(signs), rates, np.nan))
            decelerating = (signs < 0).reshape(-1, MINUTE_TICKS).any(axis=1)
            epoch = now // EPOCH_TICKS
            variation_ms = figures.short_term_variation_ms(
                self._epochs_ms.view(epoch - WINDOW_EPOCHS, epoch),
                usable_minutes=(2 * known >= MINUTE_TICKS) & ~decelerating,
            )
        trace = Trace(
            stream=self._stream,
            t=now / TICKS_HZ,
            at=at,
            baseline=_rounded(baseline, 1),
            variability=_rounded(variability, 1),
            short_term_variation_ms=_rounded(variation_ms, 2),
            signal_loss=_rounded(loss, 3),
        )
        return [*events, trace]

    def _update_baseline(self, now: int) -> float | None:
        if (spell := self._finder.current) and spell.is_episode:
            self._mark(spell, now)
        signs = self._signs.view(now - WINDOW_TICKS, now)
        rates = self._rates.view(now - WINDOW_TICKS, now)
        baseline = figures.baseline(rates, decelerating=signs < 0, accelerating=signs > 0)
        if (
            baseline is not None
            or now - self._reference_tick > WINDOW_TICKS
            or np.isfinite(rates).sum() < figures.MIN_LEVEL_TICKS  # all but lost: start afresh
        ):
            self._reference, self._reference_tick = baseline, now
        return baseline


def _rounded(figure: float | None, digits: int) -> float | None:
    return None if figure is None else round(figure, digits)
