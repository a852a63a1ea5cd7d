"""One stream's pipeline: samples in, events out."""

import math
from collections import deque
from collections.abc import Callable
from itertools import islice, takewhile

import numpy as np
from msgspec.structs import replace
from numpy.typing import ArrayLike

from fecgmon.beats import Detection
from fecgmon.errors import InputError
from fecgmon.events import Alarm, End, Event, Gap, Leads, LeadState, Twin
from fecgmon.pipeline.detection import BeatDetector
from fecgmon.pipeline.intake import Intake
from fecgmon.readouts.protocol import Hop, StreamInfo
from fecgmon.readouts.registry import make_readouts
from fecgmon.settings import Settings
from fecgmon.signals import RATE_HZ, Floats, Samples
from fecgmon.waveforms import TRACE_KINDS, FetalEcg, Waveforms
from fecgmon.wnet.crossfade import HOP
from fecgmon.wnet.model import Window, load_model
from fecgmon.wnet.windows import OPENING

_HOPS_TOGETHER = 32


class Pipeline:
    """`push` only stores samples. A step that is `due` is `prepare`, the model, `absorb`."""

    def __init__(self, stream: str, fs: float, channels: int, settings: Settings) -> None:
        self._intake = Intake(fs, channels, settings.toco)
        #: `leads` are the channels less a tocogram.
        self.stream, self.fs, self.leads = stream, fs, self._intake.leads
        self.model = load_model(settings.model, settings.device)
        if settings.fetuses > 1 and not self.model.knows_twins:
            raise InputError("this model cannot tell twins apart: leave out --model or --fetuses")
        #: While either is None, its signals are not put together.
        self.on_waveforms: Callable[[Waveforms], None] | None = None
        self.on_fetal_ecg: Callable[[FetalEcg], None] | None = None
        self.lead_states: tuple[LeadState, ...] = ()
        self.readouts = make_readouts(StreamInfo(stream, fs, self.leads, settings))
        self._settings = settings
        urgent = len(list(takewhile(lambda readout: not readout.can_wait, self.readouts)))
        self._urgent, self._unhurried = self.readouts[:urgent], self.readouts[urgent:]
        #: The hop that the unhurried readouts have yet to see, and its events so far.
        self._put_off: tuple[Hop, list[Event]] | None = None
        #: The hops that await their answers, each with its detector and any change of the leads.
        self._prepared: deque[tuple[Hop, BeatDetector | None, list[Event]]] = deque()
        self._alarms: dict[tuple[str, Twin], Alarm] = {}
        self._detector: BeatDetector | None = None  # None while no lead has signal.
        # In 250 Hz samples: detection's start, the end of what is final, the time without signal.
        self._origin = self._final = self._dead = 0
        self._end_s = math.inf

    @property
    def seconds(self) -> float:
        return min(self._intake.received / self.fs, self._end_s)

    @property
    def alarms(self) -> tuple[Alarm, ...]:
        """The events that began the active alarms, oldest first."""
        return tuple(self._alarms.values())

    @property
    def active_alarms(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for name, _ in self._alarms))

    @property
    def due(self) -> bool:
        return self._intake.due

    @property
    def wants_waveforms(self) -> bool:
        return self.on_waveforms is not None

    @property
    def has_ended(self) -> bool:
        return self._end_s < math.inf

    def carry_over(self, earlier: "Pipeline") -> None:
        """Before any input: goes on from a finished pipeline of the same stream and settings."""
        for readout, old in zip(self.readouts, earlier.readouts, strict=True):
            readout.carry_over(old)

    def push(self, samples: ArrayLike) -> None:
        self._intake.push(samples)

    def run(self) -> list[Event]:
        """Takes every step that is due, with the model to itself."""
        events = self.catch_up()
        while self.due:
            # The network's weights push all else out of the processor's cache, so the readouts
            # run faster over several hops in a row.
            steps: list[tuple[Hop, list[Event]]] = []
            while self.due and len(steps) < _HOPS_TOGETHER:
                steps += self._detect_ahead()
            for step in steps:
                events += self._read_out(*step) + self.catch_up()
        return events

    def skip(self, count: int) -> list[Event]:
        """Runs over `count` samples that never came. `gap` gives the event that tells of them."""
        self._intake.push_missing(count)
        return self.run()

    def gap(self, count: int) -> Gap:
        """Of the newest `count` samples."""
        t, at = ((self._intake.received - back) / self.fs for back in (count, 0))
        return Gap(stream=self.stream, t=round(t, 4), seconds=count / self.fs, at=round(at, 4))

    def finish(self, why: str = "the stream ended") -> tuple[list[Event], End]:
        """Ends the stream, and gives what was still held back. Active alarms end, for `why`."""
        events = self.run()
        self._end_s = self.seconds
        while self._final < self._end_s * RATE_HZ or (
            self._detector and self._detector.will_reread
        ):
            self._intake.complete_hop()
            events += self.run()
        at = round(self._end_s, 4)
        last: list[Event] = []
        for readout in self.readouts:
            last += readout.finish(at, last)
        self._note_alarms(last)
        ended = [replace(a, active=False, t=at, at=at, detail=why) for a in self.alarms]
        return events + last + self._note_alarms([*ended]), End(stream=self.stream, t=at, at=at)

    def prepare(self) -> list[Window]:
        """The first half of a step."""
        hop = self._intake.take()
        hop.at = round(min(self._intake.consumed / self.fs, self._end_s), 4)
        self._dead = self._dead + HOP if hop.hole and np.isnan(hop.samples).all() else 0
        if self._dead > OPENING:  # Whatever comes next may be another placement, or woman.
            hop.identity_lost, self._detector = self._detector is not None, None
        elif self._detector is None and not self._dead:
            self._detector = BeatDetector(self.leads, self._settings, self.model.stride)
            self._origin = hop.start
        windows, maternal = self._detector.prepare(hop.samples) if self._detector else ([], [])
        hop.maternal = self._in_stream_time(maternal)
        self._prepared.append((hop, self._detector, self._lead_changes(hop.at)))
        return windows

    def absorb(self, answers: list[Floats]) -> list[Event]:
        """The second half, with the model's answers to the first half's windows."""
        return self.catch_up() + self._read_out(*self._detect(answers))

    def catch_up(self) -> list[Event]:
        """Does the work that the last step put off. The next step does, if nobody has."""
        if self._detector:
            self._detector.catch_up()
        if self._put_off is None:
            return []
        (hop, earlier), self._put_off = self._put_off, None
        events: list[Event] = []
        for readout in self._unhurried:
            events += readout.process(hop, earlier + events)
        return self._note_alarms(events)

    def warm_up(self) -> None:
        """Runs every kernel once. The pipeline is of no use afterwards."""
        noise = np.sin(np.arange((OPENING + 2 * HOP) * self.leads) ** 2.0)
        self.push(noise.reshape(-1, self.leads))
        self.run()
        assert self._detector is not None
        self._detector.fetal.warm_up()
        for readout in self.readouts:
            readout.warm_up()

    def _detect_ahead(self) -> list[tuple[Hop, list[Event]]]:
        """As many of the hops that are due as one call of the network can serve."""
        detector, owned = self._detector, [self.prepare()]
        # Waveforms are read from rings that a later hop would change.
        most = detector.free_hops if detector and not self.wants_waveforms else 1
        while len(owned) < most and self.due and self._detector is detector:
            owned.append(self.prepare())
        windows = [window for each in owned for window in each]
        answers = iter(self.model.infer(windows, self.wants_waveforms))
        return [self._detect(list(islice(answers, len(each)))) for each in owned]

    def _detect(self, answers: list[Floats]) -> tuple[Hop, list[Event]]:
        """The hop with its beats, and any change of the leads."""
        hop, detector, events = self._prepared.popleft()
        hop.on_fetal_ecg = self.on_fetal_ecg
        start = self._final
        if detector is None:
            self._final = hop.start + HOP
            if self.on_waveforms:
                shape = self._final - start, len(TRACE_KINDS) * self.leads
                self._give(start, np.full(shape, np.nan, np.float32))
        elif answers:
            fetal, separated = detector.absorb(answers, self._end_s * RATE_HZ - self._origin)
            self._final = self._origin + detector.final
            hop.fetal = [self._in_stream_time(beats) for beats in fetal]
            hop.identity_lost = detector.fetal.identity_lost
            if self.on_waveforms and len(separated):
                self._give(start, detector.traces(separated))
        if detector is None or detector.is_settled:
            hop.searched = min(self._final / RATE_HZ, self._end_s)
            hop.last = hop.searched == self._end_s
        return hop, events

    def _read_out(self, hop: Hop, events: list[Event]) -> list[Event]:
        for readout in self._urgent:
            events += readout.process(hop, events)
        self._put_off = hop, events.copy()
        return self._note_alarms(events)

    def _in_stream_time(self, beats: list[Detection]) -> list[Detection]:
        origin_s = self._origin / RATE_HZ
        return [beat._replace(t=origin_s + beat.t) for beat in beats] if origin_s else beats

    def _note_alarms(self, events: list[Event]) -> list[Event]:
        for event in events:
            if isinstance(event, Alarm):
                self._alarms.pop((event.name, event.fetus), None)
                if event.active:
                    self._alarms[event.name, event.fetus] = event
        return events

    def _give(self, start: int, traces: Samples) -> None:
        if self.has_ended:
            traces = traces[: max(math.ceil(self._end_s * RATE_HZ - 1e-6) - start, 0)]
        if self.on_waveforms and len(traces):
            self.on_waveforms(Waveforms(self.stream, start, traces))

    def _lead_changes(self, at: float) -> list[Event]:
        states = self._intake.contact.states()
        if self._detector:
            for lead, noisy in enumerate(self._detector.canceller.detector.noisy_leads()):
                if noisy and states[lead] == "ok":
                    states[lead] = "noisy"
        if tuple(states) == self.lead_states or self.has_ended:
            return []
        self.lead_states = tuple(states)
        return [Leads(stream=self.stream, t=at, at=at, states=self.lead_states)]
