"""Reads one source's socket."""

import time

from fecgmon.live.backlog import Allowance
from fecgmon.live.dispatcher import Dispatcher
from fecgmon.live.refusals import Refusals
from fecgmon.live.selection import Selection
from fecgmon.wire.endpoints import Endpoint
from fecgmon.wire.limits import MAX_FRAME_BYTES, MIB
from fecgmon.wire.link import Link
from fecgmon.wire.sockets import Sockets, receive_now

#: ZeroMQ counts messages, not bytes, so its queue is short and the backlogs hold the rest.
_QUEUED_MESSAGES = 256
_READ_MESSAGES = 4096
#: Workers get their input in lots of about this many, so that they start while more is read.
_FORWARD_MESSAGES = 48


class Inbox:
    """Each source has its own socket and allowance, so that a flood on one holds up no other."""

    def __init__(
        self, sockets: Sockets, endpoint: Endpoint, selection: Selection, refusals: Refusals
    ) -> None:
        self.link = Link(sockets, endpoint, selection.prefixes(), _QUEUED_MESSAGES, attended=True)
        self._refusals = refusals
        self._allowance = Allowance()
        #: Since when ZeroMQ's queue may have been full, with unseen input behind it.
        self._full_since: float | None = None

    @property
    def has_room(self) -> bool:
        return self._allowance.left_bytes > 0

    @property
    def is_clear(self) -> bool:
        """Nothing of this source's waits, in its socket or further on."""
        return self._allowance.left_bytes == Allowance().left_bytes and not self.link.socket.poll(0)

    def read(self, dispatcher: Dispatcher) -> None:
        socket, allowance, now = self.link.socket, self._allowance, time.monotonic()
        waiting_since = self._full_since or now
        count = 0
        while count < _READ_MESSAGES and allowance.left_bytes > 0:
            if not (frames := receive_now(socket)):
                break
            count += 1
            dispatcher.accept(frames, time.monotonic(), waiting_since, allowance)
            if not count % _FORWARD_MESSAGES:
                dispatcher.forward()
        is_full = count >= _QUEUED_MESSAGES or not self.has_room
        self._full_since = waiting_since if is_full else None

    def note_empty(self) -> None:
        if self.has_room:
            self._full_since = None

    def attend(self) -> None:
        """Counts the sources that were cut off. Call it as soon as the link has reports."""
        for _ in range(self.link.read_reports()):
            self._refuse()

    def mend(self) -> None:
        self.attend()
        if self.link.mend():
            self._refuse()

    def _refuse(self) -> None:
        self._refusals.add(
            f"a source on {self.link.address} broke the protocol, "
            f"or sent a frame of over {MAX_FRAME_BYTES // MIB} MiB"
        )
