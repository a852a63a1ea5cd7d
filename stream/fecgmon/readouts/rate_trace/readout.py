"""Follows the fetal rate trace, and tells of a prolonged deceleration while it lasts."""

from collections.abc import Sequence

from fecgmon.events import Alarm, Beat, Event, Rate
from fecgmon.readouts.protocol import Hop, Readout, StreamInfo
from fecgmon.readouts.rate_trace.analysis import TraceAnalysis
from fecgmon.readouts.rate_trace.episodes import Excursion
from fecgmon.readouts.timeline import TICKS_HZ


class RateTrace(Readout):
    def __init__(self, stream: StreamInfo) -> None:
        self._stream = stream.name
        self._limits = stream.settings.limits
        self._trace = TraceAnalysis(stream.name)
        self._prolonged: Excursion | None = None

    def process(self, hop: Hop, events: Sequence[Event]) -> list[Event]:
        return self.follow(events)

    def follow(self, events: Sequence[Event]) -> list[Event]:
        """It needs no signal, only the events."""
        found: list[Event] = []
        for event in events:
            if isinstance(event, Rate):
                found += self._trace.add_rate(event)
                self._check_deceleration(event, found)
            elif isinstance(event, Beat) and event.heart == "fetal":
                self._trace.add_beat(event)
        return found

    def finish(self, at: float, events: Sequence[Event]) -> list[Event]:
        return self._trace.finish(at)

    def _check_deceleration(self, rate: Rate, found: list[Event]) -> None:
        spell = self._trace.deceleration
        if (ended := self._prolonged) and ended is not spell:
            self._prolonged = None
            detail = "now a new baseline" if ended.is_new_baseline else ""
            detail = detail or ("signal lost" if rate.fetal is None else "")
            found.append(self._alarm(False, ended.stop, rate.at, detail))
        if spell and not self._prolonged and spell.seconds > self._limits.prolonged_deceleration_s:
            self._prolonged = spell
            detail = f"{spell.depth_bpm:.0f} bpm under the baseline of {spell.baseline:.0f}"
            found.append(self._alarm(True, spell.start, rate.at, detail))

    def _alarm(self, active: bool, tick: int, at: float, detail: str) -> Alarm:
        name, t = "prolonged_deceleration", tick / TICKS_HZ
        return Alarm(stream=self._stream, name=name, active=active, t=t, at=at, detail=detail)
