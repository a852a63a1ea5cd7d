"""Stops processes in order: on Ctrl-C, on a request to terminate, and with their parent."""

import contextlib
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Iterator

_SIGNALS = [
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    if hasattr(signal, name)
]
#: How long a child whose parent is gone may take to stop by itself.
_GRACE_S = 3.0


@contextlib.contextmanager
def stop_on_signal(stop: threading.Event) -> Iterator[None]:
    """The first signal sets the event, and a second does what it would have done.

    After a signal, leaving the block exits with the shell's status for it.
    """
    caught: list[int] = []

    def handle(number: int, _: object) -> None:
        caught.append(number)
        restore()
        stop.set()

    def restore() -> None:
        for number, handler in before.items():
            signal.signal(number, handler)

    before = {number: signal.getsignal(number) for number in _SIGNALS}
    for number in _SIGNALS:
        if number == signal.SIGINT or before[number] != signal.SIG_IGN:  # nohup ignores SIGHUP.
            signal.signal(number, handle)
    try:
        yield
    finally:
        restore()
    if caught:
        raise SystemExit(128 + caught[0])


def follow_parent(stop: threading.Event | None = None) -> None:
    """In a child process: leaves Ctrl-C to the parent, and ends when it does, even if killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()
    assert parent is not None

    def watch() -> None:
        parent.join()
        if stop:
            stop.set()
            time.sleep(_GRACE_S)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
