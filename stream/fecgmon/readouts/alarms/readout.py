"""The alarms that follow from one stream's rates, beats and leads."""

from collections.abc import Sequence
from typing import Self

from fecgmon.events import Beat, Event, Leads, Rate
from fecgmon.readouts.alarms.hearts import FetalAlarms, RateAlarms, TwinCoincidence
from fecgmon.readouts.alarms.leads import LeadAlarm
from fecgmon.readouts.protocol import Hop, Readout, StreamInfo
from fecgmon.readouts.twins import index_of, twins_of


class Alarms(Readout):
    """Its clock is the Rate events, which come at 4 Hz whether or not a rate is known."""

    def __init__(self, stream: StreamInfo) -> None:
        self._fetuses = [FetalAlarms(stream, fetus) for fetus in twins_of(stream.settings.fetuses)]
        self._maternal = RateAlarms(stream, "maternal")
        self._twins = TwinCoincidence(stream) if len(self._fetuses) == 2 else None
        self._leads = LeadAlarm(stream)
        self._latches = [
            *(latch for fetus in self._fetuses for latch in fetus.latches),
            *self._maternal.latches,
            *([self._twins.latch] if self._twins else []),
            self._leads.latch,
        ]

    def process(self, hop: Hop, events: Sequence[Event]) -> list[Event]:
        found = self._follow(events)
        self._leads.check(hop.at, hop.at, found, hop.skipped)
        return found

    def follow(self, events: Sequence[Event]) -> list[Event]:
        """As `process`, where there are only events and no signal."""
        found = self._follow(events)
        for event in events:
            if isinstance(event, Rate):
                self._leads.check(event.t, event.at, found)
        return found

    def carry_over(self, earlier: Self) -> None:
        for latch, old in zip(self._latches, earlier._latches, strict=True):
            latch.carry_over(old)

    def _follow(self, events: Sequence[Event]) -> list[Event]:
        found: list[Event] = []
        for event in events:
            if isinstance(event, Rate):
                for fetus in self._fetuses:
                    fetus.check(event, found)
                self._maternal.check(event, event.maternal, found)
                if self._twins:
                    self._twins.check(event, found)
            elif isinstance(event, Beat):
                self._add_beat(event)
            elif isinstance(event, Leads):
                self._leads.note(event)
        return found

    def _add_beat(self, beat: Beat) -> None:
        if beat.heart == "maternal":
            for fetus in self._fetuses:
                fetus.add_maternal_beat(beat.t)
            return
        self._fetuses[index_of(beat)].add_beat(beat.t)
        if self._twins:
            self._twins.add_beat(index_of(beat), beat.t)
