"""The stages from 250 Hz samples to beats, over one unbroken stretch of signal.

A step has two halves with the network between them, so that one inference call can serve many
streams. Times and indices here count from the stretch's first sample.
"""

import numpy as np

from fecgmon.beats.guide import MARGIN, Guide
from fecgmon.beats.tracker import Found, Tracker
from fecgmon.frontend.chain import FrontEnd
from fecgmon.frontend.ring import RingBuffer
from fecgmon.frontend.subtraction import RING_SAMPLES
from fecgmon.methods.separation.live import SlidingSeparation
from fecgmon.network.crossfade import HOP, NEWEST, Crossfade
from fecgmon.network.features import WINDOW
from fecgmon.network.model import Window
from fecgmon.network.windows import WindowCutter, rolled
from fecgmon.settings import Settings
from fecgmon.signals import RATE_HZ, Floats, Samples

#: A window ends this far behind the input, where each maternal QRS has been found and subtracted.
WINDOW_LAG = HOP
#: Held back at the start, to learn the mother's beat and fill the first window.
OPENING = WINDOW + WINDOW_LAG
#: From the input to the end of the final evidence and waveforms.
DELAY_SAMPLES = WINDOW_LAG + Crossfade.delay_samples
#: The search for the fetus ends after 14 s at the latest, while the rings still hold the start.
LONGEST_SEARCH = 55 * HOP


class Stretch:
    """Call `prepare` with each hop of input, and `absorb` with the answers to its windows.

    It begins with a search, in which fetal beats only teach the guide. Once the fetus is found,
    usually within the opening, the signal so far is read again with the guide's help, and the beats
    of that second reading are the ones given out.
    """

    def __init__(self, leads: int, settings: Settings) -> None:
        self.front_end = FrontEnd(leads, settings.subtract)
        self.guide = Guide(leads)
        #: How many samples have final evidence and waveforms.
        self.final = 0
        #: Whether the next step is the second reading.
        self.will_reread = False
        self._cutter = WindowCutter(self.front_end.subtractor)
        self._separation = (
            None if settings.spatial == "none" else SlidingSeparation(settings.spatial, leads)
        )
        self._crossfade = Crossfade()
        self._tracker = Tracker()
        self._searched: list[Found] | None = []
        self._input = RingBuffer(RING_SAMPLES, leads)
        self._window = Window.empty(leads)

    def prepare(self, chunk: Samples) -> tuple[list[Window], list[Found]]:
        """The windows that are due, and the mother's new beats."""
        self._input.write(chunk)
        now = self._input.end
        if now < OPENING:
            return [], []
        opening, end = now == OPENING, now - WINDOW_LAG
        _, rows = self.front_end.process(self._input.read(0, now) if opening else chunk)
        maternal = [Found(at / RATE_HZ, sure, 1.0) for at, sure, _ in rows.tolist() if at >= 0]
        for beat in maternal:
            self._tracker.likelihood.add_maternal(beat.t * RATE_HZ, beat.confidence)
        if self._separation:
            self._separation.process(self._cutter.residual(0 if opening else end - HOP, end).T)
            self._cutter.unmixing = np.ascontiguousarray(self._separation.unmixing)
        used = self._cutter.cut(end, self._window)
        for stop in range(HOP if opening else end, end + 1, HOP):
            self.guide.process(self._cutter.residual(stop - HOP - 2 * MARGIN, stop), used)
        if self.will_reread:
            self.guide.refresh()
            self._crossfade.reset()
            self._tracker.rewind()
        elif not opening:
            self._window.guide[0, 0, :-MARGIN] = self.guide.output[MARGIN:]
            return [self._window], maternal
        return self._windows_from_start(end), maternal

    def absorb(self, answers: list[Floats], end: float) -> tuple[list[Found], Floats]:
        """The fetal beats that are now committed, and the newly final fetal and maternal rows.

        `end` is the sample at which the stream ends, and infinite while it goes on.
        """
        last = self._input.end - DELAY_SAMPLES >= end
        parts = [self._crossfade.process(answer) for answer in answers]
        rows = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)
        beats, peaks = self._tracker.process(rows[0], last)
        if self.will_reread:
            rows = rows[:, self.final :]
            peaks = [peak for peak in peaks if peak.t * RATE_HZ >= self.final]
            self.will_reread, self._searched = False, None
        self.final += rows.shape[1]
        for t, strength in peaks:
            whole = round(t * RATE_HZ)
            span = self._cutter.residual(whole - MARGIN, whole + MARGIN + 1)
            self.guide.learn(span, t * RATE_HZ - whole, strength)
        if self._searched is not None:
            self._searched += beats
            beats = self._searched if last else []
            self.will_reread = not last and (self._tracker.locked or self.final >= LONGEST_SEARCH)
        return beats, rows[1:]

    def traces(self, separated: Floats) -> Samples:
        """The columns of `Waveforms`, for the rows that `absorb` has just given."""
        leads, start = len(separated) // 2, self.final - separated.shape[1]
        residual, estimate = self._cutter.read(start, self.final)
        kinds = residual + estimate, separated[leads:], residual, separated[:leads]
        traces = np.concatenate(kinds, dtype=np.float32).T.copy()
        missing = np.isnan(self._input.read(start, self.final))
        if missing.any():
            traces[np.tile(missing, len(kinds))] = np.nan
        return traces

    def warm_up(self) -> None:
        """Runs the kernels that only a fetus would reach. The stretch is of no use afterwards."""
        for _ in range(2):
            self.guide.learn(self._cutter.residual(0, 2 * MARGIN + 1), 0.0, 1.0)
        self.guide.refresh()
        self._tracker.process(np.tile(np.hanning(16).astype(np.float32) / 8, 8), last=True)

    def _windows_from_start(self, end: int) -> list[Window]:
        guide = self.guide.reread(self._cutter.residual(-2 * MARGIN, end))
        windows = []
        for stop in range(WINDOW, end + 1, HOP):
            windows.append(Window.empty(self._window.mixture.shape[1]))
            self._cutter.cut(stop, windows[-1])
            windows[-1].guide[0, 0, :-MARGIN] = guide[stop - WINDOW + MARGIN : stop]
        # The first samples have no past, so the rest of the first window is rolled round for one.
        return [rolled(windows[0], WINDOW - stop) for stop in range(NEWEST, WINDOW, HOP)] + windows
