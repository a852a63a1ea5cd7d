"""Runs a source beside the monitor's loop, joined to it by a socket within the process."""

import threading
from typing import Self

from fecgmon.errors import InputError
from fecgmon.live.selection import Selection
from fecgmon.live.sources import Source
from fecgmon.wire.endpoints import Endpoint
from fecgmon.wire.sender import Sender
from fecgmon.wire.sockets import Sockets

#: A thread that is blocked on standard input cannot be woken, and is left behind after this.
_JOIN_S = 0.4


class Pump:
    def __init__(self, source: Source, sockets: Sockets) -> None:
        self.done = False
        self._feed = source.open()
        self.failure: Exception | None = None
        self._stop = threading.Event()
        #: Held while the thread uses the socket, which must not be closed under it.
        self._sending = threading.Lock()
        self._thread: threading.Thread | None = None
        endpoint = Endpoint(f"inproc://source-{id(self)}", binds=True, local=True)
        self._sender = Sender(sockets, endpoint, self._stop)
        self.address = self._sender.address

    def start(self, selection: Selection) -> None:
        """Call once the subscriber has connected."""
        self._thread = threading.Thread(target=self._run, args=(selection,), daemon=True)
        self._thread.start()

    def _run(self, selection: Selection) -> None:
        failure: Exception | None = RuntimeError("a source's thread crashed")
        try:
            for chunk in self._feed(selection.takes, self._stop):
                with self._sending:
                    if self._stop.is_set():
                        break
                    self._sender.send(chunk)
            failure = None
        except (InputError, OSError) as error:
            failure = error
        finally:
            self.failure = failure
            self.done = True

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        with self._sending:
            pass  # From here on the thread leaves the socket alone.
        if self._thread:
            self._thread.join(_JOIN_S)
