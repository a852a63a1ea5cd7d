"""How many live streams this checkout holds, beside another source tree, in one run.

    python bench/capacity.py OTHER_TREE [--minutes 4]

Both run as `fecgmon monitor --headless`, under the same sender and subscriber, whose load is on the
same cores. The search is over running streams, in step and staggered. A last trial of each tree has
a fifth of its streams end, and as many start, together. A tree that has yet to compile its kernels
takes that much longer.
"""

import argparse
import contextlib
import functools
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from fecgmon_tools.benchmark.figures import Trial
from fecgmon_tools.benchmark.load_test import LoadTest
from fecgmon_tools.benchmark.suite import capacity_of, next_count

HERE = Path(__file__).resolve().parents[1]
#: Beside its seconds, a trial waits for new streams to settle and for the last statuses.
OVERHEAD_S = 2.0
#: The first guess at the staggered streams, as a multiple of those held in step.
STAGGER_GAIN = 1.8


@contextlib.contextmanager
def monitor_of(tree: Path, source: str) -> Iterator[tuple[str, int]]:
    roots = os.pathsep.join(str(tree / root) for root in ("stream", "models", "tools"))
    command = [sys.executable, "-m", "fecgmon_tools", "monitor", "--headless", "--source", source]
    with tempfile.TemporaryDirectory() as folder, (log := Path(folder, "log")).open("wb") as file:
        monitor = subprocess.Popen(
            [*command, "--publish", "tcp://127.0.0.1:*"],
            stdout=subprocess.DEVNULL,
            stderr=file,
            cwd=folder,
            env=os.environ | {"PYTHONPATH": roots},
        )
        try:
            while not (found := re.search(r"publishing on (\S+) ", log.read_text())):
                if monitor.poll() is not None:
                    sys.exit(f"the monitor of {tree} did not start:\n{log.read_text()}")
                time.sleep(0.05)
            yield found[1], monitor.pid
        finally:
            monitor.terminate()
            monitor.wait()


def show(label: str, trial: Trial) -> Trial:
    latency = trial.latency_ms
    times = f"p50 {latency.p50:6.1f}  p99 {latency.p99:6.1f} ms" if latency else "no events"
    cost = f"{trial.cpu_percent:4.0f}% CPU {trial.memory_mb:5.0f} MB"
    verdict = "held" if trial.held else "not held"
    print(f"  {label:10}{trial.streams:5} streams  {times}  {cost}  {verdict}", flush=True)
    return trial


def search(test: LoadTest, guess: int, seconds: float, stagger: bool, deadline: float) -> int:
    trials: list[Trial] = []
    while count := next_count(trials, guess):
        if trials and time.monotonic() + seconds + OVERHEAD_S > deadline:
            break
        trial = test.trial(count, seconds, stagger=stagger, turnover=False)
        trials.append(show("staggered" if stagger else "in step", trial))
    return capacity_of(trials)


def measure(tree: Path, guess: int, seconds: float, budget_s: float) -> tuple[int, int]:
    """The most streams that held in step, and staggered."""
    print(tree, flush=True)
    with LoadTest(functools.partial(monitor_of, tree)) as test:
        began, search_s = time.monotonic(), budget_s - seconds - 2 * OVERHEAD_S
        in_step = search(test, guess, seconds, False, began + search_s / 2)
        guess = round(STAGGER_GAIN * (in_step or guess))
        staggered = search(test, guess, seconds, True, began + search_s)
        if in_step:
            show("turnover", test.trial(in_step, seconds, stagger=False, turnover=True))
    return in_step, staggered


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="a checkout, with stream/ and tools/")
    parser.add_argument("--minutes", type=float, default=4, help="for the whole run")
    parser.add_argument("--seconds", type=float, default=10, help="of each trial")
    parser.add_argument("--guess", type=int, default=100, help="the other tree's streams in step")
    arguments = parser.parse_args()
    if not (arguments.other / "tools" / "fecgmon_tools").is_dir():
        parser.error(f"{arguments.other} is no checkout of fecgmon")
    budget_s = 30 * arguments.minutes
    other = measure(arguments.other.resolve(), arguments.guess, arguments.seconds, budget_s)
    own = measure(HERE, 2 * (other[0] or arguments.guess), arguments.seconds, budget_s)
    for label, theirs, ours in zip(("in step", "staggered"), other, own, strict=True):
        ratio = f", {ours / theirs:.2f} times" if theirs else ""
        print(f"{label}: {ours} streams against {theirs}{ratio}")


if __name__ == "__main__":
    main()
