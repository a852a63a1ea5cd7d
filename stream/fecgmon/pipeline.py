"""The stages from 250 Hz samples to beats, over one unbroken stretch of signal.

A step has two halves with the network between them, so that one inference call can serve many
streams. Times and indices here count from the stretch's first sample.
"""

import math

import numpy as np

from fecgmon.beats.guide import MARGIN, Guide
from fecgmon.beats.peaks import Peak, PeakFinder
from fecgmon.beats.tracker import Tracker
from fecgmon.frontend.chain import FrontEnd
from fecgmon.frontend.ring import RingBuffer
from fecgmon.frontend.subtraction import RING_SAMPLES
from fecgmon.network.crossfade import HOP, NEWEST, Crossfade
from fecgmon.network.features import WINDOW, window_features
from fecgmon.network.model import Window
from fecgmon.network.windows import read_window, usable_leads
from fecgmon.settings import Settings
from fecgmon.signals import RATE_HZ, Flags, Floats, Samples

#: A window ends this far behind the input, where each maternal QRS has been found and subtracted.
WINDOW_LAG = HOP
#: Held back at the start, to learn the mother's beat and fill the first window.
OPENING = WINDOW + WINDOW_LAG
#: From the input to the end of the final evidence and waveforms.
DELAY_SAMPLES = WINDOW_LAG + Crossfade.delay_samples


class Pipeline:
    """Call `prepare` with each hop of input, and `absorb` with the answers to its windows."""

    def __init__(self, leads: int, settings: Settings) -> None:
        self.front_end = FrontEnd(leads, settings.subtract)
        self.guide = Guide(leads)
        self.tracker = Tracker()
        #: How many samples have final evidence and waveforms.
        self.final = 0
        self._crossfade = Crossfade()
        self._peaks = PeakFinder()
        self._input = RingBuffer(RING_SAMPLES, leads)
        self._window = Window.empty(leads)
        self._separation = None
        if settings.spatial != "none":
            from fecgmon.methods.separation.live import SlidingSeparation

            self._separation = SlidingSeparation(settings.spatial, leads)

    def prepare(self, chunk: Samples) -> tuple[list[Window], list[Peak]]:
        """The windows that are due, and the mother's new beats."""
        self._input.write(chunk)
        now = self._input.end
        if now < OPENING:
            return [], []
        opening = now == OPENING
        _, rows = self.front_end.process(self._input.read(0, now) if opening else chunk)
        maternal = [Peak(at / RATE_HZ, sure) for at, sure, _ in rows.tolist() if at >= 0]
        self._cut_window(now - WINDOW_LAG, fresh=WINDOW if opening else HOP)
        if not opening:
            return [self._window], maternal
        # The first samples have no past, so the rest of the opening is rolled round to be theirs.
        return [
            Window(*(np.roll(part, WINDOW - end, axis=-1) for part in self._window))
            for end in range(NEWEST, WINDOW + 1, HOP)
        ], maternal

    def absorb(self, answers: list[Floats], last: bool) -> tuple[list[Peak], Floats]:
        """The fetal beats that are now committed, and the newly final fetal and maternal rows."""
        parts = [self._crossfade.process(answer) for answer in answers]
        rows = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)
        self.final += rows.shape[1]
        now = math.inf if last else (self.final - self._peaks.delay_samples) / RATE_HZ
        beats = self.tracker.process(self._peaks.process(rows[0]), now)
        for t, strength in beats:
            whole = round(t * RATE_HZ)
            span, _ = self._read(whole - MARGIN, 2 * MARGIN + 1)
            self.guide.learn(span, t * RATE_HZ - whole, strength)
        return [beat for beat in beats if beat.t >= 0], rows[1:]

    def traces(self, separated: Floats) -> Samples:
        """The columns of `Waveforms`, for the rows that `absorb` has just given."""
        leads, count = len(separated) // 2, separated.shape[1]
        start = self.final - count
        residual, estimate = self._read(start, count)
        kinds = residual + estimate, separated[leads:], residual, separated[:leads]
        traces = np.concatenate(kinds, dtype=np.float32).T.copy()
        missing = np.isnan(self._input.read(start, self.final))
        if missing.any():
            traces[np.tile(missing, len(kinds))] = np.nan
        return traces

    def _cut_window(self, end: int, fresh: int) -> None:
        residual, estimate = self._read(end - WINDOW, WINDOW)
        used = usable_leads(residual)
        for stop in range(end - fresh + HOP, end + 1, HOP):
            self.guide.process(self._read(stop - HOP - MARGIN, HOP + 2 * MARGIN)[0], used)
        window = self._window
        window.guide[0, 0] = self.guide.output
        window.residual[0] = residual
        np.add(residual, estimate, out=window.mixture[0], casting="same_kind")
        unmixing = self._unmixing(residual[:, -fresh:], used)
        window_features(residual, estimate, used, unmixing, window.sources[0], window.envelopes[0])

    def _unmixing(self, fresh: Floats, used: Flags) -> Floats:
        """The chosen spatial step's matrix; an empty one leaves the choice to the features."""
        if self._separation is None:
            return np.empty((0, 0))
        self._separation.process(fresh.T * used)
        return np.ascontiguousarray(self._separation.unmixing, dtype=np.float64)

    def _read(self, start: int, count: int) -> tuple[Floats, Floats]:
        subtractor = self.front_end.subtractor
        return read_window(subtractor.signal.data, subtractor.estimate.data, start, count)
