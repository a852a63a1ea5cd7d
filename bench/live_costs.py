"""What a live monitor costs: start-up, one stream's CPU and memory, and growth with load.

    python bench/live_costs.py [--seconds 30]

All figures are of the `fecgmon` command in its own process, with its events going to a file.
"""

import argparse
import contextlib
import json
import math
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path

import psutil

from fecgmon.live.sources.pacing import Pace, Track, paced
from fecgmon.wire.codec import Chunk
from fecgmon.wire.endpoints import parse_endpoint
from fecgmon.wire.sender import Sender
from fecgmon.wire.sockets import Sockets
from fecgmon_tools.benchmark.workload import FS, LEADS, SETTLE_S, bench_signal

FECGMON = (sys.executable, "-m", "fecgmon_tools")
ANY_PORT = "tcp://127.0.0.1:*"
REPEATS = 5


class Session:
    """A monitor that has subscribed to a sender."""

    def __init__(self, sender: Sender, process: psutil.Process, output: Path) -> None:
        self.sender, self.process, self.output = sender, process, output

    def cpu_s(self) -> float:
        return sum(self.process.cpu_times()[:2])

    def await_event(self, **wanted: str) -> None:
        """Waits for such an event near the end of the output."""
        while True:
            with self.output.open("rb") as file:
                file.seek(max(0, self.output.stat().st_size - 4096))
                lines = [line for line in file if line.startswith(b'{"type"') and b"\n" in line]
            if any(wanted.items() <= json.loads(line).items() for line in lines):
                return
            time.sleep(0.005)


@contextlib.contextmanager
def session() -> Iterator[Session]:
    with Sockets() as sockets, tempfile.TemporaryDirectory() as folder:
        sender = Sender(sockets, parse_endpoint(ANY_PORT, binds=True), threading.Event())
        command = [*FECGMON, "monitor", "--source", sender.address, "--publish", ANY_PORT]
        output = Path(folder, "events.jsonl")
        with (
            output.open("wb") as file,
            subprocess.Popen(command, stdout=file, stderr=subprocess.DEVNULL) as monitor,
        ):
            try:
                while not sender.subscribers("s0"):
                    if monitor.poll() is not None:
                        sys.exit(f"{' '.join(command)} failed")
                    time.sleep(0.005)
                yield Session(sender, psutil.Process(monitor.pid), output)
            finally:
                monitor.kill()


def chunks(streams: int, seconds: float, speed: float) -> Iterator[Chunk]:
    tracks = [
        Track(name=f"s{n}", fs=FS, leads=LEADS, blocks=lambda: [(0, bench_signal())])
        for n in range(streams)
    ]
    return paced(tracks, Pace(speed=speed, loop=True, seconds=seconds), threading.Event())


def help_s() -> float:
    began = time.perf_counter()
    subprocess.run([*FECGMON, "--help"], stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - began


def start_s() -> float:
    """From starting the process to the status that tells of its first chunk."""
    first = next(chunks(1, 1, math.inf))
    began = time.perf_counter()
    with session() as live:
        live.sender.send(first)
        live.await_event(type="status", stream="s0")
        return time.perf_counter() - began


def one_stream(seconds: float) -> tuple[float, float]:
    """Percent of a core and MB, in real time and 40 ms chunks, once the monitor has settled."""
    with session() as live:
        began_s = None
        for chunk in chunks(1, SETTLE_S + seconds, speed=1):
            live.sender.send(chunk)
            if began_s is None and chunk.start >= SETTLE_S * FS:
                began_s = live.cpu_s()
        return 100 * (live.cpu_s() - began_s) / seconds, live.process.memory_info().rss / 1e6


def flat_out_cpu_s(streams: int, seconds: float) -> float:
    with session() as live:
        began_s = live.cpu_s()
        for chunk in chunks(streams, seconds, math.inf):
            live.sender.send(chunk)
        live.await_event(type="end", stream=f"s{streams - 1}")
        return live.cpu_s() - began_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=30, help="of the real-time stream")
    seconds = parser.parse_args().seconds
    start_s()  # The first run compiles.
    print(f"--help                 {statistics.median(help_s() for _ in range(REPEATS)):.2f} s")
    print(f"start to first sample  {statistics.median(start_s() for _ in range(REPEATS)):.2f} s")
    print("one live stream        {:.1f}% of a core, {:.0f} MB".format(*one_stream(seconds)))
    base_s = flat_out_cpu_s(1, 10 * seconds)
    print(f"1 stream, {10 * seconds:g} s".ljust(23) + f"{base_s:.2f} s of CPU")
    print(f"ten times the length   {flat_out_cpu_s(1, 100 * seconds) / base_s:.1f} times the CPU")
    print(f"ten times the streams  {flat_out_cpu_s(10, 10 * seconds) / base_s:.1f} times the CPU")


if __name__ == "__main__":
    main()
