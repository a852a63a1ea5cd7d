"""Chooses between the dashboard and printed events, and runs the monitor."""

import contextlib
import os
import signal
import threading

from fecgmon.live.plan import Plan
from fecgmon_tools.output.terminal import wants_json


def shows_dashboard(*, headless: bool, json: bool) -> bool:
    """The dashboard needs a terminal to draw on."""
    return not headless and not wants_json(json)


def launch(plan: Plan, *, headless: bool, json: bool) -> None:
    if shows_dashboard(headless=headless, json=json) and _has_keyboard():
        _run_with_dashboard(plan)
    else:
        from fecgmon_tools.live.headless import run_headless

        run_headless(plan, wants_json(json))


def _has_keyboard() -> bool:
    """With samples on standard input, keys come from the controlling terminal, if there is one."""
    if os.isatty(0):
        return True
    try:
        os.close(os.open("/dev/tty", os.O_RDONLY))
    except OSError:
        return False
    return True


def _run_with_dashboard(plan: Plan) -> None:
    from fecgmon_tools.live.child import MonitorProcess

    ended = threading.Event()

    def close_dashboard() -> None:
        ended.set()
        signal.raise_signal(signal.SIGINT)  # It then puts the terminal back as it was.

    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))
    with contextlib.closing(MonitorProcess(plan, close_dashboard)) as monitor:
        if not os.isatty(0):  # The monitor's process has inherited the pipe.
            os.dup2(os.open("/dev/tty", os.O_RDONLY), 0)
        from fecgmon_tools.dashboard import run_dashboard

        try:
            run_dashboard([monitor.await_ready()], plan.access)
        except KeyboardInterrupt:
            if not ended.is_set():
                raise
