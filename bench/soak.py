"""Feeds a monitor's process a day of simulated signal with faults, flat out, over TCP.

    python bench/soak.py [--hours 24]

Exits with 1 if memory grows, beat times drift, or the clock or the gaps do not add up.
"""

import argparse
import contextlib
import sys
import threading
import time

import numpy as np
import psutil

from fecgmon.events import Beat, End, Gap, Status
from fecgmon.live.plan import Plan
from fecgmon.simulator import simulate
from fecgmon.wire.codec import Chunk
from fecgmon.wire.endpoints import parse_endpoint
from fecgmon.wire.sender import Sender
from fecgmon.wire.sockets import Sockets
from fecgmon.wire.subscriber import Subscriber
from fecgmon_tools.live.child import MonitorProcess

#: Not a multiple of 250 Hz, so that any rounding in the resampler's clock would add up.
FS = 1024
#: The signal repeats this often, with every fault in each period.
PERIOD_S = 300
LOST_S = {*range(20, 22), *range(200, 215)}
#: A chunk that the next one overtakes is put back in order. One that comes `DELAY_S` late is lost.
REPEATED_S, LATE_S, OVERTAKEN_S, FAR_AHEAD_S = 40, 50, 60, 70
DELAY_S = 5
#: Seconds, leads, and what they hold instead of signal.
DAMAGE = (
    (range(80, 85), slice(None), np.nan),
    (range(100, 101), slice(None), np.inf),
    (range(120, 121), slice(0, 2), 1e30),
    (range(140, 160), slice(2, 3), 3000.0),
)
#: Beats are compared with the truth in this part of each period, after all its faults.
JUDGED_S = (235, 295)
MAX_GROWTH_MB, MAX_DRIFT_MS, MIN_FOUND = 5.0, 1.0, 0.95
ROWS = 12
ANY_PORT = parse_endpoint("tcp://127.0.0.1:*", binds=True)


def send(sender: Sender, signal: np.ndarray, seconds: int) -> None:
    def chunk(second: int, count: int = FS) -> Chunk:
        samples = signal[second % PERIOD_S * FS :][:count]
        return Chunk(
            stream="soak",
            run="a",
            start=second * FS,
            fs=FS,
            samples=samples,
            end=not count,
            speed=0,
        )

    while not sender.subscribers("soak"):
        time.sleep(0.01)
    for second in range(seconds):
        phase = second % PERIOD_S
        if phase not in LOST_S and phase not in (LATE_S, OVERTAKEN_S):
            sender.send(chunk(second))
        if phase in (REPEATED_S + 1, OVERTAKEN_S + 1):
            sender.send(chunk(second - 1))
        if phase == LATE_S + DELAY_S:
            sender.send(chunk(second - DELAY_S))
        if phase == FAR_AHEAD_S:
            sender.send(chunk(second + 10**6))
    sender.send(chunk(seconds, count=0))


def compare(found: list[float], truth: np.ndarray) -> tuple[float, float]:
    """For one period: the share of true beats found within 50 ms, and their median error in ms."""
    truth = truth[(truth > JUDGED_S[0]) & (truth < JUDGED_S[1])]
    differences = np.array([*found, np.inf])[:, None] - truth
    errors = differences[np.abs(differences).argmin(axis=0), np.arange(len(truth))]
    hits = errors[np.abs(errors) < 0.05]
    return len(hits) / len(truth), 1000 * float(np.median(hits)) if len(hits) else np.nan


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=24)
    periods = max(4, round(parser.parse_args().hours * 3600 / PERIOD_S))
    scene = simulate(PERIOD_S, fs=FS, seed=1, leads=(11, 14, 19, 22))
    signal = scene.mixture.astype(np.float32)
    for span, leads, value in DAMAGE:
        signal[span.start * FS : span.stop * FS, leads] = value

    rows, found, gaps_s, end, status = [], [], 0.0, None, None
    with contextlib.ExitStack() as stack:
        stop = threading.Event()
        sender = Sender(stack.enter_context(Sockets()), ANY_PORT, stop)
        plan = Plan(publish=ANY_PORT, endpoints=(parse_endpoint(sender.address, binds=False),))
        monitor = stack.enter_context(contextlib.closing(MonitorProcess(plan)))
        subscriber = stack.enter_context(Subscriber(monitor.await_ready()))
        subscriber.receive(60)
        process = psutil.Process(monitor.pid)
        thread = threading.Thread(target=send, args=(sender, signal, periods * PERIOD_S))
        thread.start()
        stack.callback(thread.join)
        stack.callback(stop.set)
        print(" hours  memory MB  beats found  error ms")
        while not end and (events := subscriber.receive(60)):
            for event in events:
                phase = getattr(event, "t", 0) - len(rows) * PERIOD_S
                if isinstance(event, Beat) and event.heart == "fetal":
                    found.append(phase)
                elif isinstance(event, Gap):
                    gaps_s += event.seconds
                elif isinstance(event, Status):
                    status = event
                elif isinstance(event, End):
                    end = event
                if phase >= PERIOD_S:
                    memory_mb = process.memory_info().rss / 1e6
                    rows.append((memory_mb, *compare(found, scene.fetal_beats)))
                    found = []
                    if len(rows) == 1 or len(rows) % max(1, periods // ROWS) == 0:
                        hours = len(rows) * PERIOD_S / 3600
                        print(
                            "{:6.2f} {:10.1f} {:12.1%} {:9.2f}".format(hours, *rows[-1]), flush=True
                        )

    if not (end and status):
        print("the monitor fell silent before the end")
        return 1
    memory_mb, share, error_ms = np.array(rows).T
    # The backlog and the hour of rates that the trace analysis keeps fill up in the first quarter.
    growth_mb = memory_mb[len(rows) // 2 :].max() - memory_mb[: len(rows) // 4 + 1].max()
    drift_ms = np.ptp(error_ms)
    lost_s = periods * (len(LOST_S) + 1)
    checks = {
        f"memory grew by {growth_mb:.1f} MB after the first quarter": growth_mb < MAX_GROWTH_MB,
        f"beat times moved by {drift_ms:.2f} ms": drift_ms < MAX_DRIFT_MS,
        f"the worst period had {share.min():.1%} of its beats": share.min() >= MIN_FOUND,
        f"the clock ended at {end.t} s of {periods * PERIOD_S}": end.t == periods * PERIOD_S,
        f"gaps add up to {gaps_s} s of {lost_s}": gaps_s == lost_s,
        f"{status.refused} messages refused of {periods}": status.refused == periods,
    }
    for words, passed in checks.items():
        print("ok    " if passed else "FAILED", words)
    return 0 if all(checks.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
