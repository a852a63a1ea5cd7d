"""Tells a peer that a bound socket hung up on from one that left. ZeroMQ reports both alike."""

import contextlib
import socket

#: Each takes a file descriptor, so any further connections go unwatched.
_MOST_WATCHED = 128


class HangUps:
    """Keeps a copy of each connection, and looks at it once ZeroMQ has closed its own."""

    def __init__(self) -> None:
        self._copies: dict[int, socket.socket] = {}

    def watch(self, descriptor: int) -> None:
        if len(self._copies) < _MOST_WATCHED:
            with contextlib.suppress(OSError):  # It has been closed already.
                copy = socket.dup(descriptor)
                try:
                    self._copies[descriptor] = socket.socket(fileno=copy)
                except OSError:
                    socket.close(copy)

    def was_cut_off(self, descriptor: int) -> bool:
        """Whether the peer was still there. It only learns of the hang-up now."""
        if not (copy := self._copies.pop(descriptor, None)):
            return False
        with copy:
            try:
                copy.setblocking(False)
                return bool(copy.recv(1, socket.MSG_PEEK))
            except BlockingIOError:
                return True
            except OSError:
                return False

    def close(self) -> None:
        while self._copies:
            self._copies.popitem()[1].close()
