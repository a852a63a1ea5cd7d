"""Measures the CPU and memory of `fecgmon dashboard`, run in a pseudo-terminal (POSIX only).

A real monitor plays the demo scene. For CPU it plays at real time; for memory it plays hours of
signal as fast as `--speed`. The terminal emulator's own work is not counted.

    python bench/dashboard.py
"""

import argparse
import os
import pty
import select
import socket
import subprocess
import sys
import tempfile
import termios
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from fecgmon.simulator import demo_scene
from fecgmon.simulator.demo import PERIOD_S
from fecgmon.wire.subscriber import Subscriber

FECGMON = [sys.executable, "-m", "fecgmon_tools"]
#: Columns, rows and streams.
CASES = ((80, 24, 1), (120, 40, 1), (200, 60, 1), (200, 60, 16))
#: Written once in each frame of the ECG.
FRAME_MARK = b"leads "


@contextmanager
def running(command: list[str | Path], **options: Any) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.kill()


class Rig:
    def __init__(
        self, dashboard: subprocess.Popen[bytes], terminal: int, subscriber: Subscriber
    ) -> None:
        self.process = psutil.Process(dashboard.pid)
        self.frames = self.bytes = 0
        self.signal_s = 0.0
        self._terminal, self._subscriber = terminal, subscriber

    def run_until(self, signal_s: float) -> None:
        """Plays the terminal's part until the monitor has had this much signal."""
        heard_at = time.monotonic()
        while self.signal_s < signal_s:
            if select.select([self._terminal], [], [], 0.1)[0]:
                output = os.read(self._terminal, 1 << 20)
                self.frames += output.count(FRAME_MARK)
                self.bytes += len(output)
            for rate in self._subscriber.receive(0):
                self.signal_s, heard_at = rate.t, time.monotonic()
            if time.monotonic() - heard_at > 120:
                sys.exit("the monitor gives no rates")

    def counters(self) -> np.ndarray:
        cpu = self.process.cpu_times()
        return np.array([time.monotonic(), cpu.user + cpu.system, self.frames, self.bytes])


@contextmanager
def rig(columns: int, rows: int, records: list[Path], flags: list[str]) -> Iterator[Rig]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        endpoint = f"tcp://127.0.0.1:{probe.getsockname()[1]}"
    terminal, tty = pty.openpty()
    termios.tcsetwinsize(tty, (rows, columns))
    size = {"COLUMNS": str(columns), "LINES": str(rows), "COLORTERM": "truecolor"}
    monitor = [*FECGMON, "monitor", *records, "--fs", "250", "--loop", "--headless", *flags]
    dashboard = [*FECGMON, "dashboard", "--connect", endpoint]
    with (
        running([*monitor, "--publish", endpoint], stdout=subprocess.DEVNULL),
        running(dashboard, stdin=tty, stdout=tty, stderr=tty, env=os.environ | size) as process,
        Subscriber(endpoint, ["rate"]) as subscriber,
    ):
        yield Rig(process, terminal, subscriber)
    os.close(terminal)
    os.close(tty)


def measure_cpu(records: list[Path], seconds: float, flags: list[str]) -> None:
    print("| Screen | Streams | CPU, share of a core | ECG frames a second | Output, kB/s |")
    print("|---|---|---|---|---|")
    for columns, rows, streams in CASES:
        with rig(columns, rows, records[:streams], flags) as one:
            one.run_until(10)
            before = one.counters()
            one.run_until(10 + seconds)
            wall_s, cpu_s, frames, written = one.counters() - before
        rate = f"{frames / wall_s:.1f}" if streams == 1 else "overview"
        figures = f"{cpu_s / wall_s:.1%} | {rate} | {written / wall_s / 1e3:.0f}"
        print(f"| {columns}x{rows} | {streams} | {figures} |", flush=True)


def measure_memory(records: list[Path], hours: float, flags: list[str]) -> None:
    print("\n| Signal, hours | Frames drawn | Resident memory, MB |\n|---|---|---|")
    with rig(120, 40, records[:1], flags) as one:
        for played in np.linspace(0, hours, 7)[1:]:
            one.run_until(3600 * played)
            megabytes = one.process.memory_info().rss / 1e6
            print(f"| {played:.2f} | {one.frames} | {megabytes:.1f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=30, help="of each CPU measurement")
    parser.add_argument("--hours", type=float, default=3, help="of signal, for memory")
    parser.add_argument("--speed", default="60", help="at which those hours are played")
    options, flags = parser.parse_known_args()  # the rest is for the monitor, such as --waves
    scene = demo_scene(PERIOD_S).mixture
    with tempfile.TemporaryDirectory() as folder:
        records = [Path(folder, f"bed{bed + 1}.npy") for bed in range(CASES[-1][2])]
        for record in records:
            np.save(record, scene)
        if options.seconds:
            measure_cpu(records, options.seconds, flags)
        if options.hours:
            measure_memory(records, options.hours, [*flags, "--speed", options.speed])


if __name__ == "__main__":
    main()
