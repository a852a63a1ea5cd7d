"""Reads one source's socket into the pool."""

import time

from fecgmon.live.backlog import Allowance
from fecgmon.live.refusals import Refusals
from fecgmon.live.selection import Selection
from fecgmon.live.stream_pool import StreamPool
from fecgmon.wire.codec import WireError, decode_chunk
from fecgmon.wire.endpoints import Endpoint
from fecgmon.wire.link import Link
from fecgmon.wire.sockets import Sockets, receive_now

#: ZeroMQ counts messages, not bytes, so its queue is short and the backlogs hold the rest.
_QUEUED_MESSAGES = 256
_READ_MESSAGES = 4096


class Inbox:
    """Each source has its own socket and allowance, so that a flood on one holds up no other."""

    def __init__(
        self, sockets: Sockets, endpoint: Endpoint, selection: Selection, refusals: Refusals
    ) -> None:
        self.link = Link(sockets, endpoint, selection.prefixes(), _QUEUED_MESSAGES)
        self._refusals = refusals
        self._allowance = Allowance()
        #: Since when every read has found ZeroMQ's queue full, with unseen input behind it.
        self._full_since: float | None = None

    def read(self, pool: StreamPool) -> None:
        arrived = self._full_since or time.monotonic()
        count = 0
        while count < _READ_MESSAGES and self._allowance.left_bytes > 0:
            if not (frames := receive_now(self.link.socket)):
                break
            count += 1
            try:
                chunk = decode_chunk(frames)
            except WireError as error:
                self._refusals.add(str(error))
            else:
                pool.accept(chunk, arrived, self._allowance)
        self._full_since = arrived if count >= _QUEUED_MESSAGES else None

    def note_empty(self) -> None:
        self._full_since = None

    def mend(self) -> None:
        if self.link.mend():
            self._refusals.add(f"{self.link.address} broke the protocol or sent a huge frame")
