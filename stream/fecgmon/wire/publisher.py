"""A monitor's output socket. It never waits: a subscriber that falls behind misses messages."""

import time
from collections.abc import Iterable

import zmq

from fecgmon.events import Event
from fecgmon.waveforms import FetalEcg, Waveforms
from fecgmon.wire.codec import FETAL_ECG, SIGNAL, encode_event, encode_fetal_ecg, encode_waveforms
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
            kind = event.type
            seq = self._count(event.stream, kind)
            if self.is_wanted(kind, event.stream):
                send_now(self.socket, encode_event(event, seq))

    def is_wanted(self, kind: str, stream: str) -> bool:
        return self.subscriptions.demand.includes(kind, stream)

    def send_waveforms(self, signal: Waveforms | FetalEcg, run: str, unit: str) -> None:
        kind = SIGNAL if isinstance(signal, Waveforms) else FETAL_ECG
        if not self.is_wanted(kind, signal.stream):
            return
        seq = self._count(signal.stream, kind)
        if isinstance(signal, Waveforms):
            frames = encode_waveforms(signal, seq, run=run, unit=unit, sent=time.time())
        else:
            frames = encode_fetal_ecg(signal, seq, run=run, unit=unit, sent=time.time())
        send_now(self.socket, frames)

    def _count(self, stream: str, kind: str) -> int:
        counts = self._seq[stream] = self._seq.pop(stream, {})
        if len(self._seq) > _REMEMBERED_STREAMS:
            del self._seq[next(iter(self._seq))]
        seq = counts.get(kind, 0)
        counts[kind] = seq + 1
        return seq
