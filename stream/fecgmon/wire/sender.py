"""A source's socket that loses nothing: it waits for a consumer that is slower."""

import threading

import zmq

from fecgmon.wire.codec import INPUT, Chunk, encode_chunk, topic
from fecgmon.wire.endpoints import IPC, Endpoint
from fecgmon.wire.limits import MAX_HEADER_BYTES
from fecgmon.wire.sockets import Sockets
from fecgmon.wire.subscriptions import Subscriptions

_QUEUED_MESSAGES = 256
_MORE = int(zmq.SNDMORE)
#: How soon a waiting sender notices that it should stop.
_PATIENCE_MS = 100
#: Only a consumer that is still connected holds the sender up, so this can be long.
_LINGER_MS = 3_600_000
#: Over twice what an operating system buffers for a local socket.
_IPC_FILLER_BYTES = 512 * 1024


class Sender:
    def __init__(self, sockets: Sockets, endpoint: Endpoint, stop: threading.Event) -> None:
        self._stop = stop
        self._socket = sockets.open(zmq.XPUB, _QUEUED_MESSAGES)
        self._socket.setsockopt(zmq.XPUB_NODROP, 1)
        # XPUB always polls as writable, so a send with a time-out is the only way to wait on it.
        self._socket.sndtimeo = _PATIENCE_MS
        self._socket.immediate = True
        self.address = sockets.attach(self._socket, endpoint)
        self._subscriptions = Subscriptions(self._socket)
        self._ends: list[Chunk] = []

    def subscribers(self, stream: str) -> int:
        self._subscriptions.update()
        return self._subscriptions.count(topic(INPUT, stream))

    def send(self, chunk: Chunk) -> None:
        """Returns once the chunk is queued for every subscriber, or `stop` is set."""
        self.send_frames(*encode_chunk(chunk))
        if chunk.end:
            self._ends.append(chunk)

    def flush_on_close(self) -> None:
        """Makes closing the sockets wait until what is queued has gone out."""
        self._socket.linger = _LINGER_MS
        if not self.address.startswith(IPC):
            return
        # When an ipc:// peer closes, ZeroMQ discards what a full subscriber has yet to read from
        # the operating system. Repeats of the ends, which mean nothing, push the signal through.
        for end in self._ends:
            name, header, payload = encode_chunk(end)
            for _ in range(_IPC_FILLER_BYTES // MAX_HEADER_BYTES):
                self.send_frames(name, header.ljust(MAX_HEADER_BYTES), payload)

    def send_frames(self, name: bytes, header: bytes, payload: bytes) -> None:
        """As `send`, for a message that is encoded already."""
        while not self._stop.is_set():
            try:
                self._socket.send(name, _MORE)
            except zmq.Again:
                continue
            # The high-water mark counts whole messages: where one frame fits, the rest do.
            self._socket.send(header, _MORE)
            self._socket.send(payload)
            return
