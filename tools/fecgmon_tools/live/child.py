"""A monitor in a process of its own, which lives no longer than its parent."""

import contextlib
import logging
import multiprocessing
import signal
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Literal

from fecgmon.errors import InputError
from fecgmon.live.children import start_child
from fecgmon.live.plan import Plan
from fecgmon.wire.endpoints import reachable
from fecgmon_tools.processes import follow_parent

log = logging.getLogger(__name__)

_STOP_S = 15.0
_SUBSCRIBER_WAIT_S = 10.0
#: Lines of the child's log that are kept to be shown once the terminal is free again.
_KEPT_LINES = 200


@dataclass(frozen=True)
class _Note:
    """From the child to the parent."""

    kind: Literal["log", "ready", "error"]
    text: str
    level: int = logging.INFO


class MonitorProcess:
    """Starts at once, so that the parent can load its own modules meanwhile.

    Input starts when the first subscriber has joined. The monitor stays after its input has ended,
    unless the plan says `until_end`. If it ends unasked, `on_exit` is called from another thread.
    """

    def __init__(self, plan: Plan, on_exit: Callable[[], None] = lambda: None) -> None:
        self._on_exit = on_exit
        self._closing = False
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        # Not a daemon, which could start no workers.
        self._process = context.Process(target=_serve, args=(plan, far_end))
        start_child(self._process)
        far_end.close()
        self._notes: list[_Note] = []
        self._listener: threading.Thread | None = None

    @property
    def pid(self) -> int | None:
        return self._process.pid

    def await_ready(self) -> str:
        """Where to subscribe. Raises the InputError that kept the monitor from starting."""
        for note in self._receive():
            if note.kind == "ready":
                self._listener = threading.Thread(target=self._keep_notes, daemon=True)
                self._listener.start()
                return reachable(note.text)
            _tell(note)
        raise InputError("the monitor's process ended before it was ready")

    def close(self) -> None:
        """Stops the monitor, and passes on what it had to say."""
        self._closing = True
        if self._listener:
            with contextlib.suppress(OSError):  # It has gone already.
                self._pipe.send(None)
            self._process.join(_STOP_S)
        status = self._process.exitcode
        self._process.kill()
        self._process.join()
        if self._listener:
            self._listener.join()
        self._pipe.close()
        for note in self._notes:
            _tell(note)
        if self._listener and status:
            raise ChildProcessError(f"the monitor's process ended with status {status}")

    def _receive(self) -> Iterator[_Note]:
        with contextlib.suppress(EOFError, OSError):
            while True:
                yield self._pipe.recv()

    def _keep_notes(self) -> None:
        for note in self._receive():
            self._notes = [*self._notes[1 - _KEPT_LINES :], note]
        if not self._closing:
            self._on_exit()


def _tell(note: _Note) -> None:
    if note.kind == "error":
        raise InputError(note.text)
    log.log(note.level, "%s", note.text)


class _ToParent(logging.Handler):
    def __init__(self, pipe: Connection) -> None:
        super().__init__()
        self._pipe = pipe

    def emit(self, record: logging.LogRecord) -> None:
        self.send(_Note("log", record.getMessage(), record.levelno))

    def send(self, note: _Note) -> None:
        assert self.lock is not None
        with self.lock, contextlib.suppress(OSError):  # The parent is gone, and this will follow.
            self._pipe.send(note)


def _serve(plan: Plan, pipe: Connection) -> None:
    stop = threading.Event()
    follow_parent(stop)
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: stop.set())
    parent = _ToParent(pipe)
    logging.getLogger("fecgmon").addHandler(parent)
    logging.getLogger("fecgmon").setLevel(logging.INFO)

    def await_stop() -> None:
        with contextlib.suppress(EOFError, OSError):
            pipe.recv()
        stop.set()

    threading.Thread(target=await_stop, daemon=True).start()
    from fecgmon.live.server import Server  # The parent has no use for the pipeline.

    try:
        with Server(plan) as server:
            parent.send(_Note("ready", server.address))
            server.await_subscriber(stop, _SUBSCRIBER_WAIT_S)
            server.serve(stop, outlast_input=not plan.until_end)
    except (InputError, OSError) as error:
        parent.send(_Note("error", str(error)))
