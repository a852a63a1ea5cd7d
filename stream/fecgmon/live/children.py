"""Starts child processes."""

import signal
import threading
from multiprocessing.process import BaseProcess


def start_child(process: BaseProcess) -> None:
    """The child inherits deafness to Ctrl-C, which could otherwise catch it while it starts."""
    if threading.current_thread() is not threading.main_thread():  # No other may set a handler.
        process.start()
        return
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        process.start()
    finally:
        signal.signal(signal.SIGINT, before)
