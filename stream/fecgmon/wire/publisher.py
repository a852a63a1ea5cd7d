"""A monitor's output socket. It never waits: a subscriber that falls behind misses messages."""

import time
from collections.abc import Iterable

import zmq

from fecgmon.events import Event
from fecgmon.waveforms import Waveforms
from fecgmon.wire.codec import SIGNAL, encode_event, encode_waveforms, topic
from fecgmon.wire.endpoints import Endpoint
from fecgmon.wire.limits import MAX_STREAMS
from fecgmon.wire.sockets import Sockets, send_now
from fecgmon.wire.subscriptions import Subscriptions

#: For each subscriber: a quarter of an hour of one stream, or eight seconds of a hundred.
_QUEUED_MESSAGES = 10_000
_REMEMBERED_STREAMS = 4 * MAX_STREAMS


class Publisher:
    def __init__(self, sockets: Sockets, endpoint: Endpoint) -> None:
        self.socket = sockets.open(zmq.XPUB, _QUEUED_MESSAGES)
        self.address = sockets.attach(self.socket, endpoint)
        self.subscriptions = Subscriptions(self.socket)
        #: The next `seq` by stream and type, the stream that has been quiet longest first.
        self._seq: dict[str, dict[str, int]] = {}

    def send_events(self, events: Iterable[Event]) -> None:
        for event in events:
            seq = self._count(event.stream, event.type)
            if self.subscriptions:
                send_now(self.socket, encode_event(event, seq))

    def wants_waveforms(self, stream: str) -> bool:
        return self.subscriptions.count(topic(SIGNAL, stream)) > 0

    def send_waveforms(self, waveforms: Waveforms, run: str, unit: str) -> None:
        if self.wants_waveforms(waveforms.stream):
            seq = self._count(waveforms.stream, SIGNAL)
            frames = encode_waveforms(waveforms, seq, run=run, unit=unit, sent=time.time())
            send_now(self.socket, frames)

    def _count(self, stream: str, kind: str) -> int:
        counts = self._seq[stream] = self._seq.pop(stream, {})
        if len(self._seq) > _REMEMBERED_STREAMS:
            del self._seq[next(iter(self._seq))]
        seq = counts.get(kind, 0)
        counts[kind] = seq + 1
        return seq
