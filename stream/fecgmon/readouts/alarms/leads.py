"""The alarm for leads that are off."""

from fecgmon.events import Event, Leads
from fecgmon.readouts.latch import Latch
from fecgmon.readouts.protocol import StreamInfo
from fecgmon.readouts.timeline import TICKS_HZ


class LeadAlarm:
    """It keeps its own time, since rates may be withheld just because leads are off."""

    def __init__(self, stream: StreamInfo) -> None:
        limits = stream.settings.limits
        self.latch = Latch(stream.name, "lead_off", limits.lead_off_s, limits)
        self._off: list[int] = []
        self._tick = 0

    def note(self, leads: Leads) -> None:
        self._off = [number for number, state in enumerate(leads.states, 1) if state == "off"]

    def check(self, now: float, at: float, found: list[Event], skipped: bool = False) -> None:
        """Judges the time up to `now`. Input that was `skipped` says nothing of the leads."""
        while (t := self._tick / TICKS_HZ) <= now:
            self._tick += 1
            if self.latch.step(t, None if skipped else bool(self._off)):
                found.append(self.latch.alarm(at, f"lead {', '.join(map(str, self._off))}"))
