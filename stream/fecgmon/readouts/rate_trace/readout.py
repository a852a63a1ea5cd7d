"""Reads each fetus's rate trace, and the contractions beside it."""

from collections.abc import Sequence
from typing import Self

from fecgmon.events import Beat, Contraction, Event, Rate, Uterus
from fecgmon.readouts.protocol import Hop, Readout, StreamInfo
from fecgmon.readouts.rate_trace.contractions import ContractionLog
from fecgmon.readouts.rate_trace.fetus import FetalTrace
from fecgmon.readouts.rate_trace.tachysystole import Tachysystole
from fecgmon.readouts.twins import index_of, twins_of

#: Between contractions, tachysystole is judged this often.
_CHECK_EVERY_S = 10


class RateTrace(Readout):
    """A stream with no leads is a cardiotocogram: it has rates, but no beats."""

    def __init__(self, stream: StreamInfo) -> None:
        self._fetuses = [FetalTrace(stream, fetus) for fetus in twins_of(stream.settings.fetuses)]
        self._log = ContractionLog()
        self._tachysystole = Tachysystole(stream.name)

    def process(self, hop: Hop, events: Sequence[Event]) -> list[Event]:
        return self.follow(events)

    def follow(self, events: Sequence[Event]) -> list[Event]:
        """It needs no signal, only the events."""
        found: list[Event] = []
        log, offset_s = self._log, self._fetuses[0].offset_s
        for event in events:
            if isinstance(event, Rate):
                for fetus in self._fetuses:
                    fetus.add_rate(event, log, found)
                if not event.t % _CHECK_EVERY_S:
                    found += self._tachysystole.check(log, event.at, offset_s)
            elif isinstance(event, Beat) and event.heart == "fetal":
                intervals = self._fetuses[index_of(event)].analysis.intervals
                intervals.add_beat(event.t + offset_s, event.interval, event.confidence)
            elif isinstance(event, Uterus):
                log.add_activity(event, offset_s)
            elif isinstance(event, Contraction):
                log.add_contraction(event, offset_s)
                found += self._tachysystole.check(log, event.at, offset_s)
        return found

    def finish(self, at: float, events: Sequence[Event]) -> list[Event]:
        found = self.follow(events)
        for fetus in self._fetuses:
            found += fetus.finish(at, self._log)
        return found

    def carry_over(self, earlier: Self) -> None:
        """The trace goes on as if no time had passed, with its baseline and any deceleration."""
        self._log = earlier._log
        for fetus, old in zip(self._fetuses, earlier._fetuses, strict=True):
            fetus.carry_over(old)
