"""Finds both hearts' beats in one unbroken span of signal.

In: hops of unfiltered (samples, leads) at 250 Hz. Out: beats, and the separated waveforms. Times
and indices count from the span's first sample. A step has two halves with the network between
them, so that one inference call can serve many streams.
"""

from collections import deque

import numpy as np

from fecgmon.beats import Detection
from fecgmon.cancellation.canceller import MaternalCanceller
from fecgmon.cancellation.subtraction import RING_SAMPLES
from fecgmon.fetal_qrs.detector import DELAY_SAMPLES, FetalDetector
from fecgmon.pipeline.startup import StartUp, State
from fecgmon.pipeline.traces import join_traces
from fecgmon.preprocessing.ring import RingBuffer
from fecgmon.settings import Settings
from fecgmon.signals import RATE_HZ, Floats, Samples
from fecgmon.source_separation.live import SlidingSeparation
from fecgmon.wnet.model import Window
from fecgmon.wnet.windows import OPENING, WINDOW_LAG, WindowCutter

#: While one fetus is certain, detection learns only after this many hops, whose windows can
#: therefore go through the network together. With eight, a fetus that turns loses beats.
_ROUND_HOPS = 4


class BeatDetector:
    """Call `prepare` with each hop of input, and `absorb` with the answers to its windows."""

    def __init__(self, leads: int, settings: Settings, stride: int) -> None:
        self.canceller = MaternalCanceller(leads, settings.subtract)
        self._cutter = WindowCutter(self.canceller.subtractor)
        self.fetal = FetalDetector(self._cutter, settings.fetuses, stride)
        spatial = settings.spatial
        self._separation = None if spatial == "none" else SlidingSeparation(spatial, leads)
        self._startup = StartUp(settings.fetuses)
        self._input = RingBuffer(RING_SAMPLES, leads)
        #: How many hops may be prepared before the first of them is absorbed.
        self.free_hops = 1
        #: Of each hop that awaits its answers: its end, and its maternal beats.
        self._prepared: deque[tuple[int, list[Detection]]] = deque()

    @property
    def final(self) -> int:
        """How many samples have final evidence and waveforms."""
        return self.fetal.final

    @property
    def is_settled(self) -> bool:
        """False while beats before `final` are still to come, from the opening or a rereading."""
        return self._startup.state in (State.SEARCHING, State.TRACKING)

    @property
    def will_reread(self) -> bool:
        return self._startup.state is State.REREADING

    def prepare(self, chunk: Samples) -> tuple[list[Window], list[Detection]]:
        """The windows that are due, and the new maternal beats."""
        self.catch_up()
        self._input.write(chunk)
        now, state, fetal = self._input.end, self._startup.state, self.fetal
        if state is State.OPENING:
            if now < OPENING:
                return [], []
            chunk = self._input.read(0, now)
            self._startup.begin_search()
        rows = self.canceller.process(chunk).tolist()
        maternal = [Detection(at / RATE_HZ, sure, 1.0) for at, sure, _ in rows if at >= 0]
        self._prepared.append((now, maternal))
        end = now - WINDOW_LAG
        if self._separation:
            self._separation.process(self._cutter.residual(end - len(chunk), end).T)
            self._cutter.unmixing = np.ascontiguousarray(self._separation.unmixing)
        return fetal.windows(end, state in (State.OPENING, State.REREADING)), maternal

    def absorb(self, answers: list[Floats], end: float) -> tuple[list[list[Detection]], Floats]:
        """Each fetus's newly committed beats, and the newly final fetal and maternal rows.

        `end` is the sample at which the stream ends, and infinite while it goes on.
        """
        (now, maternal), fetal = self._prepared.popleft(), self.fetal
        for beat in maternal:
            fetal.add_maternal(beat)
        last = now - DELAY_SAMPLES >= end
        beats, separated = fetal.process(answers, last)
        self.free_hops -= 1
        if fetal.has_twins or self._startup.state is not State.TRACKING:
            self.catch_up()  # Whether the twins are still known apart is this hop's news.
        return self._startup.release(beats, fetal.first.tracker, self.final, last), separated

    def catch_up(self) -> None:
        """Learns from a round of hops that has ended. The next `prepare` does, if nobody has."""
        if not self.free_hops:
            self.fetal.learn()
            is_calm = self._startup.state is State.TRACKING and self.fetal.is_plain
            self.free_hops = _ROUND_HOPS if is_calm else 1

    def traces(self, separated: Floats) -> Samples:
        """The columns of `Waveforms`, for the rows that `absorb` has just given."""
        span = self.final - separated.shape[1], self.final
        return join_traces(self._input.read(*span), *self._cutter.read(*span), separated)
