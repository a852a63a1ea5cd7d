"""Says when the twins' numbers may have changed places."""

from collections.abc import Sequence
from typing import Self

from fecgmon.events import Alarm, Event
from fecgmon.readouts.protocol import Hop, Readout, StreamInfo

#: Identity does not come back, so the alarm only lasts long enough to be seen.
_SHOWN_S = 60.0


class TwinIdentity(Readout):
    def __init__(self, stream: StreamInfo) -> None:
        self._stream = stream.name
        self._lost_at: float | None = None
        self._had_twins = self._restarted = False

    @classmethod
    def if_wanted(cls, stream: StreamInfo) -> Self | None:
        return cls(stream) if stream.settings.fetuses > 1 else None

    def carry_over(self, earlier: Self) -> None:
        self._restarted = earlier._had_twins or earlier._restarted

    def process(self, hop: Hop, events: Sequence[Event]) -> list[Event]:
        was_active = self._lost_at is not None
        if self._restarted or (hop.identity_lost and self._had_twins):
            self._lost_at, self._restarted, self._had_twins = hop.at, False, False
        elif self._lost_at is not None and hop.at - self._lost_at >= _SHOWN_S:
            self._lost_at = None
        self._had_twins |= any(hop.fetal[1:])
        if (active := self._lost_at is not None) == was_active:
            return []
        name, detail = "twin_identity_lost", "the numbers may have changed places" * active
        return [
            Alarm(stream=self._stream, name=name, active=active, t=hop.at, at=hop.at, detail=detail)
        ]
