"""Delineates the maternal ECG as it comes."""

from collections.abc import Sequence
from typing import Self

from fecgmon.delineation.live import LiveWaves
from fecgmon.events import Event
from fecgmon.readouts.protocol import Hop, Readout, StreamInfo


class MaternalWaves(Readout):
    def __init__(self, stream: StreamInfo) -> None:
        self._waves = LiveWaves(stream.name, stream.leads, stream.settings)

    @classmethod
    def if_wanted(cls, stream: StreamInfo) -> Self | None:
        return cls(stream) if stream.settings.waves else None

    def process(self, hop: Hop, events: Sequence[Event]) -> list[Event]:
        return self._waves.process(hop.samples, hop.at)

    def finish(self, at: float, events: Sequence[Event]) -> list[Event]:
        return self._waves.finish(at)
