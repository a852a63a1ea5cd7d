"""The wide-band path: from unfiltered input to the fetal ECG, and its beats to their averages."""

import numpy as np

from fecgmon.preprocessing.resampler import Resampler
from fecgmon.readouts.fetal_shape.average import LOOK_BACK, LOOK_ON, BeatAverager
from fecgmon.readouts.fetal_shape.baseline import LOOK_AHEAD, Baseline
from fecgmon.readouts.fetal_shape.grid import BLOCK, WIDE_HZ
from fecgmon.readouts.fetal_shape.hum import remove_hum
from fecgmon.readouts.fetal_shape.maternal import MaternalCanceller
from fecgmon.readouts.fetal_shape.smoothing import BAND, BAND_REACH, smoothed
from fecgmon.signals import RATE_HZ, Floats, Samples

#: Input is resampled when a block needs it, or when this many values wait.
_MOST_WAITING = 1 << 15


class WideBand:
    """Works on signal that is already past, so it knows the beats and can filter with zero phase.

    Indices count the stream's samples at `WIDE_HZ`. Each stage changes one buffer in place.
    """

    def __init__(self, fs: float, leads: int, fetuses: int) -> None:
        self.baseline = Baseline(leads)
        self.maternal = MaternalCanceller(leads)
        self.averagers = [BeatAverager(leads) for _ in range(fetuses)]
        #: How many blocks have been worked off.
        self.blocks = 0
        self._step = fs / WIDE_HZ
        # The resampler knows only the ratio of its rates.
        self._resampler = None if fs == WIDE_HZ else Resampler(self._step * RATE_HZ, leads)
        self._delay = self._resampler.delay_samples if self._resampler else 0
        self._waiting: list[Samples] = []
        self._received = self._resampled = 0
        self._signal = np.empty((leads, 0))
        self._origin = self._needed_from = 0

    @property
    def spare(self) -> float:
        """The samples that have come beyond what the next block needs. It is due from 0 on."""
        return (self._received - self._delay) / self._step - (self.blocks + 1) * BLOCK - LOOK_AHEAD

    def push(self, raw: Samples) -> None:
        """Stores unfiltered (samples, leads) at the input's rate."""
        self._waiting.append(raw)
        self._received += len(raw)
        if (self._received - self._resampled) * raw.shape[1] > _MOST_WAITING:
            self._take_waiting()

    def pad(self) -> None:
        """Makes the next block due, with samples that are not known."""
        missing = max(int(-self.spare * self._step) + 2, 0)
        self.push(np.full((missing, len(self._signal)), np.nan))

    def process_block(self) -> None:
        self._take_waiting()
        signal, origin = self._signal, self._origin
        start, stop = self.blocks * BLOCK, (self.blocks + 1) * BLOCK
        self.baseline.process(signal, start - origin)
        maternal = np.array(self.maternal.beats, np.int64)
        fetal = np.array([beat for each in self.averagers for beat in each.beats], np.int64)
        remove_hum(signal, start - origin, maternal - origin, fetal - origin)
        expected = [averager.expected(origin, stop - origin) for averager in self.averagers]
        self.maternal.process(signal, sum(expected[1:], expected[0]), origin, stop)
        for averager, twin in zip(self.averagers, reversed(expected), strict=True):
            alone = signal[:, : stop - origin] - twin if len(expected) > 1 else signal
            averager.process(alone, origin, self.maternal.done, self.blocks)
        self._needed_from = max(self.maternal.done - LOOK_BACK - LOOK_ON, 0)
        self.blocks += 1

    @property
    def final(self) -> int:
        """The fetal ECG can be read up to this index, from where it stood a block ago."""
        return max(self.maternal.done - BAND_REACH, 0)

    def fetal_ecg(self, start: int, stop: int) -> Floats:
        """(leads, samples), low-passed."""
        first = start - BAND_REACH - self._origin
        lines = self._signal[:, max(first, 0) : stop + BAND_REACH - self._origin]
        if first < 0:
            lines = np.pad(lines, ((0, 0), (-first, 0)), constant_values=np.nan)
        return smoothed(np.ascontiguousarray(lines), BAND)[:, BAND_REACH:-BAND_REACH]

    def _take_waiting(self) -> None:
        if not self._waiting:
            return
        rows = np.concatenate(self._waiting)
        self._waiting.clear()
        self._resampled = self._received
        if self._resampler:
            rows = self._resampler.process(rows)
        kept = self._signal[:, self._needed_from - self._origin :]
        self._signal = np.empty((len(kept), kept.shape[1] + len(rows)))
        np.concatenate([kept, rows.T], axis=1, out=self._signal)
        self._origin = self._needed_from
