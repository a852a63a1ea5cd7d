"""Runs the manual's live commands side by side, as a reader would in several terminals."""

import contextlib
import os
import re

from support.live import Running, eventually, reserved_address
from support.peers import matching

#: Each command's endpoints that have a default: the flag, and the port.
LIVE = {
    "demo": {"--publish": 5556},
    "monitor": {"--publish": 5556, "--source": 5555},
    "replay": {"--to": 5555},
    "subscribe": {"--connect": 5556},
    "dashboard": {"--connect": 5556},
}


class Terminals(contextlib.ExitStack):
    """Every endpoint is moved to a free port of loopback. `piped` stands in for a serial device."""

    def __init__(self, piped):
        super().__init__()
        self._piped = piped
        self._started = []
        with contextlib.ExitStack() as held:
            ports = ("5555", "5556", "5557")
            self._addresses = {port: held.enter_context(reserved_address()) for port in ports}

    def on_own_ports(self, text):
        return re.sub(r"tcp://[\w.*]+:(\d+)", lambda found: self._addresses[found[1]], text)

    def start(self, arguments, afresh):
        """Closes the earlier commands first, if asked to or if one of them has the port."""
        name = arguments[0]
        if "lsl:" in " ".join(arguments) or (name == "dashboard" and os.name != "posix"):
            return  # LSL needs an outlet, and has a test of its own.
        paces = name in ("demo", "replay") or "r01.edf" in arguments
        for flag, port in LIVE[name].items():
            if flag not in arguments and not (flag == "--source" and paces):
                arguments = [*arguments, flag, f"tcp://127.0.0.1:{port}"]
        if paces:
            arguments = [*arguments, "--speed", "10", *(["--loop"] if name != "demo" else [])]
        arguments = [self.on_own_ports(word) for word in arguments]
        taken = [_published(earlier) for earlier, *_ in self._started]
        if afresh or (_published(arguments) and _published(arguments) in taken):
            self.check_and_close()
        screen, files = None, {}
        if name == "dashboard":
            screen, far_end = (self.enter_context(os.fdopen(end, "r+b", 0)) for end in os.openpty())
            files = {"stdin": far_end, "stdout": far_end, "stderr": far_end}
        elif "-" in arguments:
            files = {"stdin": self.enter_context(self._piped.open("rb"))}
        self._started.append((arguments, self.enter_context(Running(*arguments, **files)), screen))

    def check_and_close(self):
        """Each command must show that it does its job."""
        names = {arguments[0] for arguments, *_ in self._started}
        for arguments, process, screen in self._started:
            if screen:
                words = b"Waiting for a monitor" if names == {"dashboard"} else b"for a stream"
                _await_on_screen(screen, b" streams" if "replay" in names else words)
            elif arguments[0] == "replay":
                process.await_log("replaying")
            elif arguments[0] == "subscribe":
                _await_event(process, type=arguments[arguments.index("--type") + 1])
            elif "replay" in names or {"--speed", "-"} & set(arguments):
                _await_event(process, type="beat", heart="fetal")
            else:
                _await_event(process, type="status")
        self._started = []
        self.close()


def _published(arguments):
    return "--publish" in arguments and arguments[arguments.index("--publish") + 1]


def _await_event(process, **wanted):
    def look():
        assert not process.poll(), process.log
        return matching(process.events, **wanted)

    eventually(look)


def _await_on_screen(screen, words):
    shown = b""
    while words not in shown:
        shown += screen.read(4096)
