"""Turns one fetus's trace analysis into events."""

from fecgmon.events import Alarm, Episode, Event, Rate, Trace, Twin
from fecgmon.readouts.latch import SIGNAL_LOST
from fecgmon.readouts.protocol import StreamInfo
from fecgmon.readouts.rate_trace.analysis import TraceAnalysis
from fecgmon.readouts.rate_trace.baseline import BLOCK_TICKS
from fecgmon.readouts.rate_trace.contractions import ContractionLog
from fecgmon.readouts.rate_trace.episodes import Spell
from fecgmon.readouts.rate_trace.excursions import Excursion
from fecgmon.readouts.rate_trace.timing import timing_of
from fecgmon.readouts.timeline import TICKS_HZ
from fecgmon.readouts.twins import bpm_of


class FetalTrace:
    """The analysis runs on over a restart, so its times are `offset_s` ahead of the stream's."""

    def __init__(self, stream: StreamInfo, fetus: Twin) -> None:
        self.analysis = TraceAnalysis(has_beats=stream.leads > 0)
        self.offset_s = 0.0
        self._stream, self._fetus = stream.name, fetus
        self._limits = stream.settings.limits
        self._prolonged: Excursion | None = None
        #: The name of the baseline alarm that is active.
        self._baseline_alarm = ""

    def carry_over(self, earlier: "FetalTrace") -> None:
        self.analysis = earlier.analysis
        self.offset_s = earlier.analysis.now / TICKS_HZ

    def add_rate(self, rate: Rate, log: ContractionLog, found: list[Event]) -> None:
        """A `Trace` covers the rates before its `t`, and so comes with the rate of that time."""
        analysis, bpm = self.analysis, bpm_of(rate, self._fetus)
        for _ in range(round((rate.t + self.offset_s) * TICKS_HZ) - analysis.now):
            found += self._episodes(analysis.add_rate(None), log, rate.at)
        if analysis.now and not analysis.now % BLOCK_TICKS:
            self._report(rate, log, found)
        if spells := analysis.add_rate(bpm):
            found += self._episodes(spells, log, rate.at)
        self._check_deceleration(rate.at, bpm is None, found)

    def finish(self, at: float, log: ContractionLog) -> list[Event]:
        return self._episodes(self.analysis.finish(), log, at)

    def _report(self, rate: Rate, log: ContractionLog, found: list[Event]) -> None:
        figures = self.analysis.figures()
        trace = Trace(
            stream=self._stream,
            t=rate.t,
            at=rate.at,
            contractions=log.count(rate.at + self.offset_s),
            fetus=self._fetus,
            **figures._asdict(),
        )
        found.append(trace)
        self._check_baseline(trace, found)

    def _episodes(self, spells: list[Spell], log: ContractionLog, at: float) -> list[Event]:
        return [
            Episode(
                stream=self._stream,
                kind="acceleration" if spell.sign > 0 else "deceleration",
                t=(t := max(spell.start - self.offset_s, 0.0)),
                at=at,
                seconds=spell.stop - self.offset_s - t,
                depth_bpm=round(spell.depth_bpm, 1),
                timing=timing_of(spell, log) if spell.sign < 0 else None,
                fetus=self._fetus,
            )
            for spell in spells
        ]

    def _check_baseline(self, trace: Trace, found: list[Event]) -> None:
        limits, active, bpm = self._limits, self._baseline_alarm, trace.baseline
        margin = limits.hysteresis_bpm
        name = detail = ""
        if bpm is not None:
            if bpm < limits.fetal_low_bpm + margin * active.endswith("low"):
                name, detail = "fetal_baseline_low", f"under {limits.fetal_low_bpm:g} bpm"
            elif bpm > limits.fetal_high_bpm - margin * active.endswith("high"):
                name, detail = "fetal_baseline_high", f"over {limits.fetal_high_bpm:g} bpm"
        if name == active:
            return
        self._baseline_alarm = name
        if active:
            why = SIGNAL_LOST if bpm is None else ""
            found.append(self._alarm(active, False, trace.t, trace.at, why))
        if name:
            found.append(self._alarm(name, True, trace.t, trace.at, detail))

    def _check_deceleration(self, at: float, is_lost: bool, found: list[Event]) -> None:
        spell, name = self.analysis.deceleration, "prolonged_deceleration"
        if (ended := self._prolonged) and ended is not spell:
            self._prolonged = None
            detail = "now a new baseline" if ended.is_new_baseline else SIGNAL_LOST * is_lost
            found.append(self._alarm(name, False, self._time_of(ended.stop), at, detail))
        if spell and not self._prolonged and spell.seconds > self._limits.prolonged_deceleration_s:
            self._prolonged = spell
            detail = f"{spell.depth_bpm:.0f} bpm under the baseline of {spell.baseline:.0f}"
            found.append(self._alarm(name, True, self._time_of(spell.start), at, detail))

    def _time_of(self, tick: int) -> float:
        return max(tick / TICKS_HZ - self.offset_s, 0.0)

    def _alarm(self, name: str, active: bool, t: float, at: float, detail: str) -> Alarm:
        stream, fetus = self._stream, self._fetus
        return Alarm(
            stream=stream, name=name, active=active, t=t, at=at, detail=detail, fetus=fetus
        )
