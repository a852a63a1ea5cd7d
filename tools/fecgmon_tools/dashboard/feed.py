"""Where the dashboard's messages come from."""

import time
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from typing import Protocol

from fecgmon.events import Event
from fecgmon.waveforms import Waveforms
from fecgmon.wire.access import Access
from fecgmon.wire.subscriber import Subscriber


class Feed(Protocol):
    @property
    def monitors(self) -> Sequence[str]:
        """The monitors' endpoints."""

    def now(self) -> float:
        """Seconds on the clock by which messages age."""

    def poll(self, monitor: str) -> Iterable[Event | Waveforms]:
        """What has arrived from one monitor, without waiting."""

    def missed(self, monitor: str) -> int:
        """How many of its messages were lost on the way."""


class SocketFeed:
    """One subscriber a monitor, so that two monitors' streams of one name stay apart."""

    def __init__(self, endpoints: Sequence[str], access: Access) -> None:
        self.monitors = tuple(dict.fromkeys(endpoints))
        with ExitStack() as opened:
            self._subscribers = {
                monitor: opened.enter_context(
                    Subscriber(monitor, keys=access.keys, insecure=access.insecure)
                )
                for monitor in self.monitors
            }
            self._opened = opened.pop_all()

    def now(self) -> float:
        return time.monotonic()

    def poll(self, monitor: str) -> Iterable[Event | Waveforms]:
        items = self._subscribers[monitor].receive(timeout_s=0)
        return [item for item in items if isinstance(item, Event | Waveforms)]

    def missed(self, monitor: str) -> int:
        return self._subscribers[monitor].missed

    def close(self) -> None:
        self._opened.close()
