"""One stream's monitor: samples in, events out."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from fecgmon.analysis.watch import Watch
from fecgmon.beats.rhythm import Rhythm
from fecgmon.errors import InputError
from fecgmon.events import End, Event, Gap, Leads, LeadState
from fecgmon.intake import Intake
from fecgmon.network.crossfade import HOP
from fecgmon.network.model import Model, Window, load_model
from fecgmon.pipeline import DELAY_SAMPLES, OPENING, Pipeline
from fecgmon.settings import Settings
from fecgmon.signals import RATE_HZ, Floats, Samples
from fecgmon.waveforms import TRACE_KINDS, Waveforms

# With several batches due, the network works on one here while the caller prepares the next.
_INFERENCE = ThreadPoolExecutor(1, "fecgmon-inference")


class Monitor:
    """Finds both hearts in one stream of abdominal ECG.

    The events do not depend on how the input is chunked. The first 4.4 s are held back, and then
    reported from their start. `on_waveforms` is called with the separated signals as they come.
    """

    def __init__(
        self,
        fs: float,
        leads: int,
        *,
        stream: str = "stream",
        settings: Settings | None = None,
        on_waveforms: Callable[[Waveforms], None] | None = None,
    ) -> None:
        self._intake = Intake(fs, leads)
        self.fs, self.leads, self.stream = fs, leads, stream
        self.on_waveforms = on_waveforms
        self.lead_states: tuple[LeadState, ...] = ()
        self._settings = settings = settings or Settings()
        self._model = load_model(settings.model, settings.device)
        self._rhythm = Rhythm(stream)
        self._watch = Watch(stream, settings.limits)
        self._waves = None
        if settings.waves:
            from fecgmon.methods.waves.live import LiveWaves

            self._waves = LiveWaves(stream, leads, settings)
        self._pipeline: Pipeline | None = None  # None while no lead has signal.
        self._origin = self._final = self._dead = 0  # In 250 Hz samples.
        self._end_s = math.inf
        self._wave_events: list[Event] = []

    @property
    def seconds(self) -> float:
        """How much input there has been."""
        return min(self._intake.received / self.fs, self._end_s)

    @property
    def provider(self) -> str:
        """The ONNX Runtime provider in real use."""
        return self._model.provider

    @property
    def active_alarms(self) -> tuple[str, ...]:
        return self._watch.active

    def feed(self, samples: ArrayLike) -> list[Event]:
        """Takes (samples, leads) of any length, with NaN for missing values."""
        return advance([self])[0] if self.push(samples) else []

    def push(self, samples: ArrayLike) -> bool:
        """Only stores the samples, and says whether `advance` now has work to do."""
        self._refuse_after_end()
        self._intake.push(samples)
        return self._intake.due

    def skip(self, count: int) -> list[Event]:
        """Says that the next `count` samples never came."""
        self._refuse_after_end()
        if count < 0:
            raise InputError(f"a gap cannot be {count} samples long")
        start = self.seconds
        self._intake.push_missing(count)
        events = advance([self])[0]
        if count:
            at = round(self.seconds, 4)
            gap = Gap(stream=self.stream, t=round(start, 4), seconds=count / self.fs, at=at)
            events += [gap, *self._watch.process([gap])]
        return events

    def finish(self) -> list[Event]:
        """Ends the stream, and gives what was still held back."""
        self._refuse_after_end()
        events = advance([self])[0]
        self._end_s = self.seconds
        while self._final < self._end_s * RATE_HZ:
            self._intake.complete_hop()
            events += advance([self])[0]
        at = round(self._end_s, 4)
        if self._waves:
            events += self._waves.finish(at)
        end = End(stream=self.stream, t=at, at=at)
        return [*events, *self._watch.process([end]), end]

    def _refuse_after_end(self) -> None:
        if self._end_s < math.inf:
            raise InputError(f"the stream {self.stream} has ended")

    @property
    def _at(self) -> float:
        return round(min(self._intake.consumed / self.fs, self._end_s), 4)

    def _prepare(self) -> list[Window]:
        """The first half of a step."""
        chunk, hole = self._intake.take()
        if hole:
            self._rhythm.note_hole(hole[0] / self.fs, hole[1] / self.fs)
        if self._waves:
            self._wave_events = self._waves.process(chunk, self._at)
        self._dead = self._dead + HOP if hole and np.isnan(chunk).all() else 0
        if self._dead > OPENING:  # Whatever comes next may be another placement, or woman.
            self._pipeline = None
        elif self._pipeline is None and not self._dead:
            self._pipeline = Pipeline(self.leads, self._settings)
            self._origin = self._intake.produced - HOP
        if self._pipeline is None:
            return []
        windows, maternal = self._pipeline.prepare(chunk)
        self._rhythm.add("maternal", maternal, self._origin / RATE_HZ)
        return windows

    def _absorb(self, answers: list[Floats]) -> list[Event]:
        """The second half."""
        start, pipeline = self._final, self._pipeline
        if pipeline is None:
            self._final = self._intake.produced
            if self.on_waveforms:
                shape = self._final - start, len(TRACE_KINDS) * self.leads
                self._give(start, np.full(shape, np.nan, np.float32))
        elif answers:
            self._final = self._intake.produced - DELAY_SAMPLES
            fetal, separated = pipeline.absorb(answers, self._final >= self._end_s * RATE_HZ)
            self._rhythm.add("fetal", fetal, self._origin / RATE_HZ)
            if self.on_waveforms:
                self._give(start, pipeline.traces(separated))
        events = self._lead_changes()
        # Rates wait for the beats of a second reading, which is one step away.
        if pipeline is None or (answers and not pipeline.will_reread):
            now = min(self._final / RATE_HZ, self._end_s)
            events += self._rhythm.events(now, self._at, last=now == self._end_s)
        return events + self._watch.process(events) + self._wave_events

    def _give(self, start: int, traces: Samples) -> None:
        if self._end_s < math.inf:
            traces = traces[: math.ceil(self._end_s * RATE_HZ - 1e-6) - start]
        if self.on_waveforms and len(traces):
            self.on_waveforms(Waveforms(self.stream, start, traces))

    def _lead_changes(self) -> list[Event]:
        states = self._intake.contact.states()
        if self._pipeline:
            for lead, noisy in enumerate(self._pipeline.front_end.detector.noisy_leads()):
                if noisy and states[lead] == "ok":
                    states[lead] = "noisy"
        if tuple(states) == self.lead_states or self._end_s < math.inf:
            return []
        self.lead_states = tuple(states)
        return [Leads(stream=self.stream, t=self._at, at=self._at, states=self.lead_states)]


def advance(monitors: Sequence[Monitor]) -> list[list[Event]]:
    """Works off what was pushed, and gives each monitor's events.

    The windows of all streams with the same model and number of leads go through it together.
    """
    events: list[list[Event]] = [[] for _ in monitors]
    due = list(range(len(monitors)))
    while due := [index for index in due if monitors[index]._intake.due]:
        batches = _batches(monitors, due)
        started = []
        for model, members in batches:
            owned = [monitors[index]._prepare() for index in members]
            infer = partial(model.infer, [window for windows in owned for window in windows])
            started.append(
                (members, owned, _INFERENCE.submit(infer).result if batches[1:] else infer)
            )
        for members, owned, result in started:
            answers = iter(result())
            for index, windows in zip(members, owned, strict=True):
                events[index] += monitors[index]._absorb([next(answers) for _ in windows])
    return events


def _batches(monitors: Sequence[Monitor], due: list[int]) -> list[tuple[Model, list[int]]]:
    alike: dict[tuple[Model, int], list[int]] = defaultdict(list)
    for index in due:
        alike[monitors[index]._model, monitors[index].leads].append(index)
    return [
        (model, members[first : first + model.batch])
        for (model, _), members in alike.items()
        for first in range(0, len(members), model.batch)
    ]


def warm_up(settings: Settings) -> str:
    """Loads the model and compiles every kernel, so that no sample waits. Gives the provider."""
    monitor = Monitor(RATE_HZ, 1, settings=settings)
    monitor.feed(np.sin(np.arange(OPENING + 2 * HOP) ** 2.0))
    assert monitor._pipeline is not None
    monitor._pipeline.warm_up()
    return monitor.provider
