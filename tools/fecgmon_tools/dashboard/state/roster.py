"""All the streams of all the monitors."""

import math
import re

from fecgmon_tools.dashboard.feed import Feed
from fecgmon_tools.dashboard.state.stream import STALE_S, Stream

#: Streams that are no longer heard of stay to be looked at, up to this many.
KEPT_GONE_STREAMS = 50
_GONE_S = 60.0


class Roster:
    def __init__(self, feed: Feed) -> None:
        self.feed = feed
        self._streams: dict[tuple[str, str], Stream] = {}
        self._by_name: list[Stream] = []
        self._heard_at = dict.fromkeys(feed.monitors, -math.inf)

    def __len__(self) -> int:
        return len(self._streams)

    @property
    def by_name(self) -> list[Stream]:
        return self._by_name

    @property
    def alarms_first(self) -> list[Stream]:
        return sorted(
            self._by_name,
            key=lambda one: (
                not one.alarms.unacknowledged,
                not one.alarms.active,
                not one.alarms.source_changed,
                one.ended,
            ),
        )

    @property
    def silent_monitors(self) -> list[str]:
        now = self.feed.now()
        return [monitor for monitor, at in self._heard_at.items() if now - at > STALE_S]

    def label(self, stream: Stream) -> str:
        """A stream's name, with its monitor if another has a stream of that name."""
        namesakes = sum((monitor, stream.name) in self._streams for monitor in self._heard_at)
        place = stream.monitor.rpartition("://")[2]
        return f"{stream.name} @ {place}" if namesakes > 1 else stream.name

    def receive(self) -> None:
        now = self.feed.now()
        for monitor in self.feed.monitors:
            for item in self.feed.poll(monitor):
                self._heard_at[monitor] = now
                if item.stream:  # an idle monitor's heartbeat has none
                    stream = self._streams.get((monitor, item.stream))
                    (stream or self._admit(monitor, item.stream, now)).take(item, now)

    def judge(self) -> None:
        now = self.feed.now()
        for stream in self._by_name:
            stream.judge(now, monitor_silent_s=now - self._heard_at[stream.monitor])

    def _admit(self, monitor: str, name: str, now: float) -> Stream:
        gone = [one for one in self._by_name if now - one.heard_at > _GONE_S]
        for old in sorted(gone, key=lambda one: one.heard_at)[:-KEPT_GONE_STREAMS]:
            del self._streams[old.monitor, old.name]
        stream = self._streams[monitor, name] = Stream(monitor, name)
        self._by_name = sorted(self._streams.values(), key=_natural_order)
        return stream


def _natural_order(stream: Stream) -> tuple[str, str]:
    """Puts bed2 before bed10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), stream.name), stream.monitor
