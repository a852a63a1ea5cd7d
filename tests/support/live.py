"""Commands that run beside a test, and the signal that they are fed."""

import contextlib
import functools
import json
import re
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import msgspec
import numpy as np

from fecgmon.monitor import Monitor
from fecgmon.simulator import simulate
from support.peers import ANY_PORT, PATIENCE_S, beats

FS = 250
FECGMON = (sys.executable, "-m", "fecgmon_tools")
HEADLESS = ("monitor", "--headless", "--publish", ANY_PORT)


@functools.cache
def scene():
    return simulate(30, seed=3, snr_db=18, leads=(11, 14, 19, 22), fetal_bpm=140, maternal_bpm=75)


def signal(seconds=30):
    return scene().mixture[: round(seconds * FS)].astype(np.float32)


def offline_beats(samples, fs=FS):
    monitor = Monitor(fs, samples.shape[1])
    found = beats(msgspec.to_builtins(monitor.feed(samples) + monitor.finish()))
    assert len(found) > len(samples) / fs, "the comparison needs beats"
    return found


def eventually(look):
    """The first true value that `look` gives."""
    deadline = time.monotonic() + PATIENCE_S
    while not (seen := look()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.03)
    return seen


@contextlib.contextmanager
def reserved_address():
    """An address where nothing listens, and which is free to bind once the block is left."""
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        yield f"tcp://127.0.0.1:{holder.getsockname()[1]}"


class Running(subprocess.Popen):
    """Its output goes to files, so that it never waits for the test to read."""

    def __init__(self, *arguments, program=FECGMON, **options):
        self._folder = tempfile.TemporaryDirectory()
        self._out, self._err = (Path(self._folder.name, name) for name in ("out", "err"))
        with self._out.open("wb") as out, self._err.open("wb") as err:
            files = {"stdin": subprocess.DEVNULL, "stdout": out, "stderr": err}
            super().__init__([*program, *map(str, arguments)], **(files | options))

    @property
    def log(self):
        return self._err.read_text(errors="replace")

    @property
    def lines(self):
        return self._out.read_text("utf-8", "replace").split("\n")[:-1]

    @property
    def events(self):
        return [json.loads(line) for line in self.lines]

    def await_log(self, pattern):
        def look():
            over = self.poll() is not None
            found = re.search(pattern, self.log)
            assert found or not over, self.log
            return found

        return eventually(look)

    @property
    def address(self):
        """Where a monitor publishes or a replay waits."""
        return self.await_log(r"(?:publishing|subscriber) on (\S+)\s")[1]

    def finish(self):
        """The exit status."""
        self.wait(PATIENCE_S)
        assert "Traceback" not in self.log, self.log
        return self.returncode

    def __exit__(self, *error):
        self.kill()
        super().__exit__(*error)
        self._folder.cleanup()
