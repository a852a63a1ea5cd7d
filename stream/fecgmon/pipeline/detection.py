"""Finds both hearts' beats in one unbroken span of signal.

In: hops of unfiltered (samples, leads) at 250 Hz. Out: beats, and the separated waveforms. Times
and indices count from the span's first sample. A step has two halves with the network between
them, so that one inference call can serve many streams.
"""

from fecgmon.beats import Detection
from fecgmon.cancellation.canceller import MaternalCanceller
from fecgmon.cancellation.subtraction import RING_SAMPLES
from fecgmon.fetal_qrs.fetus import Fetus
from fecgmon.pipeline.startup import OPENING, WINDOW_LAG, StartUp, State
from fecgmon.pipeline.traces import join_traces
from fecgmon.pipeline.windowing import Windowing
from fecgmon.preprocessing.ring import RingBuffer
from fecgmon.settings import Settings
from fecgmon.signals import RATE_HZ, Floats, Samples
from fecgmon.wnet.crossfade import Crossfade
from fecgmon.wnet.model import Window
from fecgmon.wnet.windows import WindowCutter

#: From the input to the end of the final evidence and waveforms.
DELAY_SAMPLES = WINDOW_LAG + Crossfade.delay_samples


class BeatDetector:
    """Call `prepare` with each hop of input, and `absorb` with the answers to its windows."""

    def __init__(self, leads: int, settings: Settings) -> None:
        self.canceller = MaternalCanceller(leads, settings.subtract)
        #: How many samples have final evidence and waveforms.
        self.final = 0
        self._cutter = WindowCutter(self.canceller.subtractor)
        self.fetus = Fetus(leads, self._cutter)
        self._windowing = Windowing(self._cutter, leads, settings.spatial)
        self._startup = StartUp()
        self._input = RingBuffer(RING_SAMPLES, leads)

    @property
    def is_settled(self) -> bool:
        """False while beats before `final` are still to come, from the opening or a rereading."""
        return self._startup.state in (State.SEARCHING, State.TRACKING)

    def prepare(self, chunk: Samples) -> tuple[list[Window], list[Detection]]:
        """The windows that are due, and the new maternal beats."""
        self._input.write(chunk)
        now, state, fetus = self._input.end, self._startup.state, self.fetus
        if state is State.OPENING:
            if now < OPENING:
                return [], []
            chunk = self._input.read(0, now)
            self._startup.begin_search()
        rows = self.canceller.process(chunk).tolist()
        maternal = [Detection(at / RATE_HZ, sure, 1.0) for at, sure, _ in rows if at >= 0]
        for beat in maternal:
            fetus.tracker.likelihood.add_maternal(beat.t * RATE_HZ, beat.confidence)
        self._windowing.advance(now - WINDOW_LAG, fetus.filter)
        if state is State.REREADING:
            fetus.rewind()
        if state in (State.OPENING, State.REREADING):
            return self._windowing.from_start(fetus.filter), maternal
        return self._windowing.newest(fetus.filter), maternal

    def absorb(self, answers: list[Floats], end: float) -> tuple[list[Detection], Floats]:
        """The fetal beats that are now committed, and the newly final fetal and maternal rows.

        `end` is the sample at which the stream ends, and infinite while it goes on.
        """
        last = self._input.end - DELAY_SAMPLES >= end
        known = self.final if self._startup.state is State.REREADING else 0
        beats, rows = self.fetus.process(answers, known, last)
        self.final += rows.shape[1] - known
        found = self.fetus.tracker.locked
        beats = self._startup.release(beats, found=found, samples=self.final, last=last)
        return beats, rows[1:, known:]

    def traces(self, separated: Floats) -> Samples:
        """The columns of `Waveforms`, for the rows that `absorb` has just given."""
        span = self.final - separated.shape[1], self.final
        return join_traces(self._input.read(*span), *self._cutter.read(*span), separated)
