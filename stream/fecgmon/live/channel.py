"""Carries objects between a monitor and a worker, and never waits."""

import pickle
import socket
import struct
from collections import deque
from collections.abc import Callable
from typing import Any, cast

import msgspec
import zmq

from fecgmon.events import AnyEvent, Event

_LENGTH = struct.Struct("<Q")
_READ_BYTES = 1 << 16
_READABLE, _EITHER = int(zmq.POLLIN), int(zmq.POLLIN | zmq.POLLOUT)
#: Events cross packed, since pickling them would cost a tenth of a worker's time.
pack_events = msgspec.msgpack.Encoder().encode
unpack_events = cast(Callable[[bytes], list[Event]], msgspec.msgpack.Decoder(list[AnyEvent]).decode)


class Channel:
    """One end of a socket pair. No other program can reach it, so pickle is safe here."""

    def __init__(self, end: socket.socket) -> None:
        end.setblocking(False)
        self.socket = end
        #: The other process has gone.
        self.is_closed = False
        self.unsent_bytes = 0
        self._posted: list[object] = []
        self._unsent: deque[memoryview] = deque()
        self._received = bytearray()
        #: Queues an object for the next `flush`.
        self.post = self._posted.append

    @property
    def poll_item(self) -> tuple[int, int]:
        """For `zmq.zmq_poll`: what to wait for before `flush` and `receive` can do more."""
        return self.socket.fileno(), _EITHER if self.unsent_bytes else _READABLE

    def wait(self, timeout_ms: int) -> bool:
        """For ever, if it is -1. False if nothing happened."""
        return bool(zmq.zmq_poll([self.poll_item], timeout_ms))

    def flush(self) -> None:
        """Sends as much as the socket takes."""
        if self._posted:
            content = pickle.dumps(self._posted, pickle.HIGHEST_PROTOCOL)
            self._posted.clear()
            self._unsent.append(memoryview(_LENGTH.pack(len(content)) + content))
            self.unsent_bytes += len(self._unsent[-1])
        try:
            while self._unsent:
                count = self.socket.send(self._unsent[0])
                self.unsent_bytes -= count
                if rest := self._unsent.popleft()[count:]:
                    self._unsent.appendleft(rest)
        except BlockingIOError:
            pass
        except OSError:  # `receive` will find it closed, after its last words.
            self._unsent.clear()
            self.unsent_bytes = 0

    def receive(self) -> list[Any]:
        """The objects that have arrived, in order."""
        try:
            while len(content := self.socket.recv(_READ_BYTES)) == _READ_BYTES:
                self._received += content
            self._received += content
            self.is_closed = not content
        except BlockingIOError:
            pass
        except OSError:
            self.is_closed = True
        items, received = [], self._received
        while len(received) >= _LENGTH.size:
            stop = _LENGTH.size + _LENGTH.unpack_from(received)[0]
            if len(received) < stop:
                break
            items += pickle.loads(received[_LENGTH.size : stop])
            del received[:stop]
        return items
