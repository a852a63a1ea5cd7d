"""One stream's pipeline: samples in, events out."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from fecgmon.analysis.watch import Watch
from fecgmon.beats.rhythm import Rhythm
from fecgmon.events import End, Event, Gap, Leads, LeadState
from fecgmon.methods.waves.live import LiveWaves
from fecgmon.network.crossfade import HOP
from fecgmon.network.model import Window, load_model
from fecgmon.pipeline.intake import Intake
from fecgmon.pipeline.stretch import OPENING, Stretch
from fecgmon.settings import Settings
from fecgmon.signals import RATE_HZ, Floats, Samples
from fecgmon.waveforms import TRACE_KINDS, Waveforms


class Pipeline:
    """`push` only stores samples. A step that is `due` is `prepare`, the model, `absorb`."""

    def __init__(self, stream: str, fs: float, leads: int, settings: Settings) -> None:
        self._intake = Intake(fs, leads)
        self.stream, self.fs, self.leads = stream, fs, leads
        self.model = load_model(settings.model, settings.device)
        #: While this is None, no waveforms are put together.
        self.on_waveforms: Callable[[Waveforms], None] | None = None
        self.lead_states: tuple[LeadState, ...] = ()
        self._settings = settings
        self._rhythm = Rhythm(stream)
        self._watch = Watch(stream, settings.limits)
        self._waves = LiveWaves(stream, leads, settings) if settings.waves else None
        self._wave_events: list[Event] = []
        self._stretch: Stretch | None = None  # None while no lead has signal.
        # In 250 Hz samples: the stretch's start, the end of what is final, the time with no signal.
        self._origin = self._final = self._dead = 0
        self._end_s = math.inf

    @property
    def seconds(self) -> float:
        return min(self._intake.received / self.fs, self._end_s)

    @property
    def active_alarms(self) -> tuple[str, ...]:
        return self._watch.active

    @property
    def due(self) -> bool:
        return self._intake.due

    @property
    def has_ended(self) -> bool:
        return self._end_s < math.inf

    def push(self, samples: ArrayLike) -> None:
        self._intake.push(samples)

    def run(self) -> list[Event]:
        """Takes every step that is due, with the model to itself."""
        events: list[Event] = []
        while self.due:
            events += self.absorb(self.model.infer(self.prepare()))
        return events

    def skip(self, count: int) -> list[Event]:
        """Runs over `count` samples that never came. `gap` gives the event that tells of them."""
        self._intake.push_missing(count)
        return self.run()

    def gap(self, count: int) -> Gap:
        """Of the newest `count` samples."""
        t, at = ((self._intake.received - back) / self.fs for back in (count, 0))
        return Gap(stream=self.stream, t=round(t, 4), seconds=count / self.fs, at=round(at, 4))

    def finish(self) -> tuple[list[Event], End]:
        """Ends the stream, and gives what was still held back."""
        events = self.run()
        self._end_s = self.seconds
        while self._final < self._end_s * RATE_HZ:
            self._intake.complete_hop()
            events += self.run()
        at = round(self._end_s, 4)
        if self._waves:
            events += self._waves.finish(at)
        end = End(stream=self.stream, t=at, at=at)
        return events + self._watch.process([end]), end

    def prepare(self) -> list[Window]:
        """The first half of a step."""
        chunk, hole = self._intake.take()
        if hole:
            self._rhythm.note_hole(hole[0] / self.fs, hole[1] / self.fs)
        if self._waves:
            self._wave_events = self._waves.process(chunk, self._at)
        self._dead = self._dead + HOP if hole and np.isnan(chunk).all() else 0
        if self._dead > OPENING:  # Whatever comes next may be another placement, or woman.
            self._stretch = None
        elif self._stretch is None and not self._dead:
            self._stretch = Stretch(self.leads, self._settings)
            self._origin = self._intake.produced - HOP
        if self._stretch is None:
            return []
        windows, maternal = self._stretch.prepare(chunk)
        self._rhythm.add("maternal", maternal, self._origin / RATE_HZ)
        return windows

    def absorb(self, answers: list[Floats]) -> list[Event]:
        """The second half, with the model's answers to the first half's windows."""
        start, stretch = self._final, self._stretch
        if stretch is None:
            self._final = self._intake.produced
            if self.on_waveforms:
                shape = self._final - start, len(TRACE_KINDS) * self.leads
                self._give(start, np.full(shape, np.nan, np.float32))
        elif answers:
            fetal, separated = stretch.absorb(answers, self._end_s * RATE_HZ - self._origin)
            self._final = self._origin + stretch.final
            self._rhythm.add("fetal", fetal, self._origin / RATE_HZ)
            if self.on_waveforms:
                self._give(start, stretch.traces(separated))
        events = self._lead_changes()
        # Rates wait for the beats of a second reading, which is one step away.
        if stretch is None or (answers and not stretch.will_reread):
            now = min(self._final / RATE_HZ, self._end_s)
            events += self._rhythm.events(now, self._at, last=now == self._end_s)
        return events + self._watch.process(events) + self._wave_events

    def warm_up(self) -> None:
        """Runs every kernel once. The pipeline is of no use afterwards."""
        noise = np.sin(np.arange((OPENING + 2 * HOP) * self.leads) ** 2.0)
        self.push(noise.reshape(-1, self.leads))
        self.run()
        assert self._stretch is not None
        self._stretch.warm_up()

    @property
    def _at(self) -> float:
        return round(min(self._intake.consumed / self.fs, self._end_s), 4)

    def _give(self, start: int, traces: Samples) -> None:
        if self.has_ended:
            traces = traces[: math.ceil(self._end_s * RATE_HZ - 1e-6) - start]
        if self.on_waveforms and len(traces):
            self.on_waveforms(Waveforms(self.stream, start, traces))

    def _lead_changes(self) -> list[Event]:
        states = self._intake.contact.states()
        if self._stretch:
            for lead, noisy in enumerate(self._stretch.front_end.detector.noisy_leads()):
                if noisy and states[lead] == "ok":
                    states[lead] = "noisy"
        if tuple(states) == self.lead_states or self.has_ended:
            return []
        self.lead_states = tuple(states)
        return [Leads(stream=self.stream, t=self._at, at=self._at, states=self.lead_states)]
