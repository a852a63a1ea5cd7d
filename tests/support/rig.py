"""A live monitor without sockets, on a clock that the test moves."""

import dataclasses
import time

import numpy as np

from fecgmon.events import Alarm, End, Gap, Rate
from fecgmon.live.backlog import Allowance
from fecgmon.live.dispatcher import Dispatcher
from fecgmon.live.selection import Selection
from fecgmon.live.shared import Shared
from fecgmon.settings import Settings
from fecgmon.wire.codec import Chunk, encode_chunk
from support.live import FS

TICK_S = 0.2


class Rig:
    def __init__(self, monkeypatch, settings=None, **task):
        self.now = self.began = self._tick_at = 1000.0
        self._ticks = 0
        monkeypatch.setattr(time, "monotonic", lambda: self.now)
        self.events, self.signals = [], []
        #: Each alarm's name, state and detail, and when it was published.
        self.alarms = []
        self.wanted = {("signal", "a")}
        self.allowance = Allowance()
        self.shared = Shared(
            settings=settings or Settings(),
            provider="CPU",
            on_events=self._take,
            on_signal=lambda signal, *_: self.signals.append(signal),
            is_wanted=lambda *topic: topic in self.wanted,
            **task,
        )
        self.dispatcher = Dispatcher(self.shared, Selection())
        self.pool = self.dispatcher.pool

    def put(self, start, samples, stream="a", run="r", fs=FS, waited_s=0, **fields):
        chunk = Chunk(stream=stream, run=run, start=start, fs=fs, samples=samples, **fields)
        self.dispatcher.accept(encode_chunk(chunk), self.now, self.now - waited_s, self.allowance)

    def send(self, *arguments, **options):
        self.put(*arguments, **options)
        self.work()

    def work(self):
        while self.pool.busy:
            self.pool.work()

    def wait(self, seconds):
        until = self.now + seconds
        while self._tick_at <= until:
            self.now, self._ticks = max(self._tick_at, self.now), self._ticks + 1
            self._tick_at = self.now + TICK_S
            self.dispatcher.keep_time(report=self._ticks % 5 == 0, even_idle=False)
            self.work()
        self.now = until

    def of(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    def raised(self, name):
        """When, and with what detail."""
        return [(at, detail) for own, active, detail, at in self.alarms if own == name and active]

    @property
    def active(self):
        return {name for name, active in {a[0]: a[1] for a in self.alarms}.items() if active}

    def _take(self, events):
        self.events += events
        at = self.now - self.began
        self.alarms += [(e.name, e.active, e.detail, at) for e in events if isinstance(e, Alarm)]


@dataclasses.dataclass
class Feeder:
    """A device whose samples are its `mark` and their index, unless it has a `signal` to repeat."""

    rig: Rig
    run: str = "r"
    mark: float = 1
    next: int = 0
    signal: np.ndarray | None = None

    def samples(self, start, count):
        indices = np.arange(start, start + count)
        if self.signal is not None:
            return self.signal[indices % len(self.signal)]
        return np.column_stack([np.full(count, self.mark), indices]).astype(np.float32)

    def send(self, count=50, **fields):
        self.rig.send(self.next, self.samples(self.next, count), run=self.run, **fields)
        self.next += count

    def end(self):
        self.send(0, end=True)


def play(seconds, *feeders, **fields):
    """In real time."""
    for _ in range(round(seconds / TICK_S)):
        feeders[0].rig.wait(TICK_S)
        for feeder in feeders:
            feeder.send(**fields)


class EchoPipeline:
    """In the pipeline's place, where only order matters. Its fetal rate is the input's mark."""

    active_alarms = alarms = lead_states = ()
    OPENING_S, HOP_S = 4.5, 0.5

    def __init__(self, stream, fs, channels, settings):
        self.stream, self.fs, self.leads = stream, fs, channels
        self.model = None
        self.taken, self.earlier = [], None
        self._count, self._rated_s = 0, self.OPENING_S

    @property
    def due(self):
        return self._count / self.fs >= self._rated_s + self.HOP_S

    def carry_over(self, earlier):
        self.earlier = earlier

    def catch_up(self):
        return []

    def push(self, samples):
        self._count += len(samples)
        self.taken += samples[~np.isnan(samples[:, 0])].tolist()

    def run(self):
        if not self.due:
            return []
        t = self._rated_s = self._count / self.fs
        mark = self.taken[-1][0] if self.taken else None
        return [Rate(stream=self.stream, t=t, at=t, fetal=mark, maternal=mark, quality=1)]

    def skip(self, count):
        self._count += count
        return []

    def gap(self, count):
        at = self._count / self.fs
        return Gap(stream=self.stream, t=at - count / self.fs, seconds=count / self.fs, at=at)

    def finish(self, why):
        at = self._count / self.fs
        return self.run(), End(stream=self.stream, t=at, at=at)


def echo_rig(monkeypatch, **options):
    """A rig whose `pipelines` are echoes."""
    rig = Rig(monkeypatch, **options)
    rig.pipelines = []

    def make(*arguments):
        rig.pipelines.append(pipeline := EchoPipeline(*arguments))
        pipeline.model = type("Model", (), {"batch": 8})
        return pipeline

    monkeypatch.setattr("fecgmon.live.source_run.Pipeline", make)
    monkeypatch.setattr("fecgmon.live.stream_pool.run_together", lambda all: [p.run() for p in all])
    return rig
