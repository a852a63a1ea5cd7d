"""A monitor that prints its events."""

import threading

from fecgmon.live.plan import Plan
from fecgmon.live.server import Server
from fecgmon_tools.live.outlet import Outlet
from fecgmon_tools.output.events import EventPrinter
from fecgmon_tools.processes import stop_on_signal


def run_headless(plan: Plan, json: bool) -> None:
    printer = EventPrinter(json)
    stop = threading.Event()
    outlet = Outlet(stop, lossless=plan.is_finite)
    server = Server(plan, lambda events: outlet.write(printer.format(events)))
    # Not before: while the model loads there is nothing to save, and Ctrl-C should act at once.
    with stop_on_signal(stop):
        try:
            with server:
                server.serve(stop)
        finally:
            outlet.drain()
