"""One live trial: a sender, a monitor and a subscriber, each in its own process, over TCP."""

import bisect
import contextlib
import dataclasses
import multiprocessing
import threading
import time
from multiprocessing.connection import Connection

import numpy as np
import psutil

from fecgmon.events import Beat, End, Gap, Rate
from fecgmon.live.plan import Plan
from fecgmon.live.sources.pacing import Pace, Track, paced
from fecgmon.settings import Settings
from fecgmon.signals import RATE_HZ, Samples
from fecgmon.wire.codec import Chunk
from fecgmon.wire.endpoints import parse_endpoint
from fecgmon.wire.sender import Sender
from fecgmon.wire.sockets import Sockets
from fecgmon.wire.subscriber import Subscriber
from fecgmon.wnet.crossfade import HOP
from fecgmon_tools.benchmark.figures import Trial, spread
from fecgmon_tools.benchmark.workload import FS, LEADS, SETTLE_S, bench_signal
from fecgmon_tools.live.child import MonitorProcess
from fecgmon_tools.processes import follow_parent, start_child

#: A trial holds if nothing is lost and 99% of the events come within this time.
HELD_P99_MS = 100.0
_ANY_PORT = parse_endpoint("tcp://127.0.0.1:*", binds=True)
#: A monitor that has said nothing for this long is given up.
_PATIENCE_S = 20.0
#: Ending a stream takes several steps, and here all end at once, which a ward's never do.
_ENDING_S = 0.3
#: `at` is rounded to a tenth of a millisecond, so it is compared within half a sample.
_HALF_SAMPLE_S = 0.5 / FS

#: For each stream, the seconds of signal sent so far and the Unix time at which they were.
_SendLog = dict[str, tuple[list[float], list[float]]]


def run_trial(settings: Settings, streams: int, seconds: float, stagger: bool) -> Trial:
    """Streams send 40 ms chunks. In step, the worst case, all their windows fall due at once;
    `stagger` spreads them evenly.

    The first SETTLE_S of each stream are sent at once and not measured. Real time starts when the
    monitor has worked them off.
    """
    context = multiprocessing.get_context("spawn")
    pipe, far_end = context.Pipe()
    arguments = (far_end, bench_signal(), streams, seconds, stagger)
    sender = context.Process(target=_send, args=arguments, daemon=True)
    with contextlib.ExitStack() as stack:
        start_child(sender)
        stack.callback(sender.join)
        stack.callback(sender.kill)
        far_end.close()
        source = parse_endpoint(pipe.recv(), binds=False)
        plan = Plan(publish=_ANY_PORT, endpoints=(source,), settings=settings)
        monitor = stack.enter_context(contextlib.closing(MonitorProcess(plan)))
        types = ("beat", "rate", "gap", "end", "status")
        subscriber = stack.enter_context(Subscriber(monitor.await_ready(), types))
        subscriber.receive(_PATIENCE_S)  # A first status: the subscription is in force.
        pipe.send("settle")
        _await_settling(subscriber, streams)
        process = psutil.Process(monitor.pid)
        process.cpu_percent()
        pipe.send("go")
        arrivals, complete = _listen(subscriber, streams)
        cpu_percent, memory_mb = process.cpu_percent(), process.memory_info().rss / 1e6
        pipe.send("log")
        sent: _SendLog = pipe.recv() if pipe.poll(_PATIENCE_S) else {}
    latencies_ms = []
    for stream, at, arrived in arrivals if sent else ():
        reached_s, times = sent[stream]
        if SETTLE_S < at < reached_s[-1] - _ENDING_S:
            chunk = bisect.bisect_left(reached_s, at - _HALF_SAMPLE_S)
            latencies_ms.append(1000 * (arrived - times[chunk]))
    latency = spread(latencies_ms)
    incomplete = streams - complete if not subscriber.missed else streams
    # A sender that was kept waiting has put less load on the monitor than it was meant to.
    on_time = all(1000 * _lag_s(*log) <= HELD_P99_MS for log in sent.values())
    held = on_time and not incomplete and latency is not None and latency.p99 <= HELD_P99_MS
    return Trial(streams, latency, incomplete, round(cpu_percent, 1), round(memory_mb, 1), held)


def _lag_s(reached_s: list[float], times: list[float]) -> float:
    """How far behind real time a stream's last sample was sent."""
    return (times[-2] - times[0]) - (reached_s[-2] - reached_s[0])


def _await_settling(subscriber: Subscriber, streams: int) -> None:
    settled: set[str] = set()
    while len(settled) < streams and (items := subscriber.receive(_PATIENCE_S)):
        settled |= {i.stream for i in items if isinstance(i, Rate) and i.at > SETTLE_S - 0.5}


def _listen(subscriber: Subscriber, streams: int) -> tuple[list[tuple[str, float, float]], int]:
    """Each beat's and rate's stream, `at` and time of arrival; and how many streams were whole."""
    arrivals = []
    ended: set[str] = set()
    gapped: set[str] = set()
    while len(ended) < streams and (items := subscriber.receive(_PATIENCE_S)):
        now = time.time()
        for item in items:
            if isinstance(item, Rate | Beat):
                arrivals.append((item.stream, item.at, now))
            elif isinstance(item, End | Gap):
                (ended if isinstance(item, End) else gapped).add(item.stream)
    return arrivals, len(ended - gapped)


def _send(pipe: Connection, signal: Samples, streams: int, seconds: float, stagger: bool) -> None:
    follow_parent()
    never = threading.Event()
    tracks = [
        Track(name=f"s{n}", fs=FS, leads=LEADS, blocks=lambda: [(0, signal)], simulated=True)
        for n in range(streams)
    ]
    settle = round(SETTLE_S * FS)
    log: _SendLog = {track.name: ([], []) for track in tracks}
    with Sockets() as sockets, contextlib.suppress(EOFError):
        sender = Sender(sockets, _ANY_PORT, never)
        pipe.send(sender.address)
        pipe.recv()
        while not sender.subscribers(tracks[0].name):
            time.sleep(0.01)
        for track in tracks:
            sender.send(Chunk(stream=track.name, run="b", start=0, fs=FS, samples=signal[:settle]))
        pipe.recv()
        rest = np.roll(signal, -settle, axis=0)
        tracks = [dataclasses.replace(track, blocks=lambda: [(0, rest)]) for track in tracks]
        step_s, began = stagger * HOP / RATE_HZ / streams, time.monotonic()
        starts = {track.name: began + n * step_s for n, track in enumerate(tracks)}
        pace = Pace(loop=True, seconds=seconds)
        for chunk in paced(tracks, pace, never, lambda name: time.monotonic() >= starts[name]):
            chunk.run, chunk.start = "b", chunk.start + settle
            sender.send(chunk)
            reached_s, times = log[chunk.stream]
            reached_s.append((chunk.start + len(chunk.samples)) / FS)
            times.append(chunk.sent or 0.0)
        pipe.recv()
        pipe.send(log)
