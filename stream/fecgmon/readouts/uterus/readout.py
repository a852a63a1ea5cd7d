"""Uterine activity from the leads or, where one was chosen, from the tocogram channel."""

from collections.abc import Sequence

import numpy as np

from fecgmon.events import Event
from fecgmon.readouts.protocol import Hop, Readout, StreamInfo
from fecgmon.readouts.uterus.activity import LeadActivity, Thresholds
from fecgmon.readouts.uterus.electrohysterogram import DELAY_S, Electrohysterogram
from fecgmon.readouts.uterus.reasons import NO_SIGNAL
from fecgmon.readouts.uterus.tocogram import TocogramAnalysis
from fecgmon.signals import RATE_HZ


def uterine_activity(stream: StreamInfo) -> Readout:
    return FromLeads(stream) if stream.settings.toco is None else FromTocogram(stream)


class FromLeads(Readout):
    def __init__(self, stream: StreamInfo) -> None:
        self._leads = stream.leads
        self._levels = Electrohysterogram(stream.leads)
        self._activity = LeadActivity(stream.name, Thresholds())

    def process(self, hop: Hop, events: Sequence[Event]) -> list[Event]:
        found: list[Event] = []
        for level in self._levels.process(hop.samples):
            found += self._activity.add(level, hop.at)
        return found

    def finish(self, at: float, events: Sequence[Event]) -> list[Event]:
        """The last seconds, as far as the signal before them tells."""
        found: list[Event] = []
        for level in self._levels.process(np.full((DELAY_S * RATE_HZ, self._leads), np.nan)):
            if level.t > at or level.detail == NO_SIGNAL:
                break
            found += self._activity.add(level, at)
        return [*found, *self._activity.finder.finish(at)]

    def warm_up(self) -> None:
        self._levels.process(np.zeros((DELAY_S * RATE_HZ, self._leads)))


class FromTocogram(Readout):
    def __init__(self, stream: StreamInfo) -> None:
        self._analysis = TocogramAnalysis(stream.name, stream.fs)

    def process(self, hop: Hop, events: Sequence[Event]) -> list[Event]:
        return [] if hop.tocogram is None else self._analysis.process(hop.tocogram, hop.at)

    def finish(self, at: float, events: Sequence[Event]) -> list[Event]:
        return self._analysis.finish(at)
