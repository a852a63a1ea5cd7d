"""Standard output that cannot hold up a live monitor."""

import logging
import sys
import threading

from fecgmon.wire.limits import MIB

log = logging.getLogger(__name__)

#: Over three hours of one stream's events.
_BUFFER_BYTES = 16 * MIB
_PATIENCE_S = 0.1


class Outlet:
    """Writes from a thread. If the reader is far behind, text is dropped, unless `lossless`."""

    def __init__(self, stop: threading.Event, *, lossless: bool) -> None:
        self._stop = stop
        self._lossless = lossless
        self._pending: list[bytes] = []
        #: Includes what is being written.
        self._pending_bytes = 0
        self._dropping = False
        self._error: OSError | None = None
        self._changed = threading.Condition()
        threading.Thread(target=self._write_all, daemon=True).start()

    def write(self, text: bytes) -> None:
        """Raises the error of an earlier write, such as BrokenPipeError."""
        with self._changed:
            if self._lossless:
                self._wait_for(_BUFFER_BYTES)
            if self._error:
                raise self._error
            if self._pending_bytes > _BUFFER_BYTES:
                if not self._dropping:
                    log.warning("standard output is not being read: leaving events out of it")
                self._dropping = True
            elif text:
                self._pending.append(text)
                self._pending_bytes += len(text)
                self._changed.notify_all()

    def drain(self) -> None:
        """Waits for the reader; only briefly once `stop` is set."""
        with self._changed:
            self._wait_for(0)
            self._changed.wait_for(lambda: not self._pending_bytes, 5 * _PATIENCE_S)
            if self._error:
                raise self._error

    def _wait_for(self, pending_bytes: int) -> None:
        while self._pending_bytes > pending_bytes and not self._stop.is_set():
            self._changed.wait(_PATIENCE_S)

    def _write_all(self) -> None:
        # Not sys.stdout: a thread that is stuck in it holds a lock that the exit would wait for.
        raw = getattr(sys.stdout.buffer, "raw", sys.stdout.buffer)
        while not self._error:
            with self._changed:
                self._changed.wait_for(lambda: self._pending)
                text, self._pending = b"".join(self._pending), []
            try:
                rest = memoryview(text)
                while rest:
                    rest = rest[raw.write(rest) or 0 :]
            except OSError as error:
                self._error = error
            with self._changed:
                self._pending_bytes = 0 if self._error else self._pending_bytes - len(text)
                self._dropping = self._dropping and self._pending_bytes > 0
                self._changed.notify_all()
