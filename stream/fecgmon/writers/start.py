"""When a recording began."""

from dataclasses import dataclass
from datetime import datetime


@dataclass(frozen=True)
class Start:
    """The moment of a recording's first sample."""

    #: By the wall clock, with its time zone.
    clock: datetime
    #: In the stream's time. Over 0 where the monitor joined late.
    stream_s: int = 0

    def comments(self) -> list[str]:
        """For a WFDB header, whose own fields hold neither a zone nor a second time axis."""
        return [
            f"started {self.clock.isoformat(timespec='milliseconds')}",
            f"stream time {self.stream_s} s",
        ]
