"""Tells from the signal itself how far the recorder high-passed it.

Two signs are read. Any ECG has more power in the band of its T wave than in that of its QRS, and
a high-pass takes that away. A causal one also follows each QRS with a tail of the other sign,
which bends the waves out of place. The limits were set on recordings filtered at 0.5 to 10 Hz.
"""

from collections import deque
from enum import IntEnum

import numpy as np

from fecgmon.readouts.fetal_shape.baseline import LEVEL_HZ, LEVELS_KEPT
from fecgmon.readouts.fetal_shape.grid import WIDE_HZ
from fecgmon.readouts.fetal_shape.maternal import CYCLE_BEFORE
from fecgmon.signals import Floats

#: Slow power over fast: under this no wave is left, under this T has shrunk, and under this the
#: recorder may have filtered at all.
_EMPTY, _SHRUNK, _SUSPECT = 0.1, 1.0, 2.5
#: The highest corner, in Hz, that the maternal QRS's tail may point to.
_TAIL_HZ = 0.8
#: The tail swings through zero, so it is read at two places: this many samples from the beat.
_QRS_REACHES = (21, 28)
_SPECTRA_KEPT = 7

_HZ = np.fft.rfftfreq(LEVELS_KEPT - 1, 1 / LEVEL_HZ)
_WINDOW = np.hanning(LEVELS_KEPT - 1)


def _band(low_hz: float, high_hz: float) -> Floats:
    """Weights that give a signal's mean power in the band from the spectrum of its differences."""
    inside = (low_hz <= _HZ) & (high_hz >= _HZ)
    return np.asarray(inside / inside.sum() / np.sin(np.pi * _HZ.clip(low_hz) / LEVEL_HZ) ** 2)


_BANDS = np.transpose([_band(0.5, 2.55), _band(4.0, 8.05)])


class Holds(IntEnum):
    """What can be measured in a recording."""

    NOTHING = 0
    INTERVALS = 1
    HEIGHTS = 2


class Passband:
    def __init__(self) -> None:
        self._ratios: deque[float] = deque(maxlen=_SPECTRA_KEPT)

    def learn(self, levels: Floats) -> None:
        """From `Baseline.levels`. The leads share a recorder, so the fullest speaks for all."""
        steps = levels[:, 1:] - levels[:, :-1]
        steps[np.isnan(steps)] = 0.0
        spectra = np.fft.rfft(steps * _WINDOW)
        powers = ((spectra.real**2 + spectra.imag**2) @ _BANDS).tolist()
        if ratios := [slow / fast for slow, fast in powers if fast]:
            self._ratios.append(max(ratios))

    def holds(self, maternal: Floats) -> Holds:
        """Given the (leads, samples) maternal template."""
        ratio = sorted(self._ratios)[(len(self._ratios) - 1) // 2] if self._ratios else 0.0
        if ratio >= _SUSPECT:
            return Holds.HEIGHTS
        if ratio < _EMPTY or max(_tail_hz(maternal, reach) for reach in _QRS_REACHES) > _TAIL_HZ:
            return Holds.NOTHING
        return Holds.INTERVALS if ratio < _SHRUNK else Holds.HEIGHTS


def _tail_hz(template: Floats, reach: int) -> float:
    """The corner of the first-order high-pass that would turn the QRS's area into its step."""
    edge = reach // 4
    near = template[:, CYCLE_BEFORE - reach - edge : CYCLE_BEFORE + reach + edge]
    near = near - near[:, :edge].sum(axis=1, keepdims=True) / edge
    step = near[:, -edge:].sum(axis=1) / edge
    running = near[:, edge:-edge].cumsum(axis=1) / WIDE_HZ
    area, largest = running[:, -1], np.abs(running).max(axis=1)
    # A QRS whose lobes cancel says little.
    scale = area @ area + 0.05 * (largest @ largest)
    return abs(float(step @ area / scale)) / (2 * np.pi) if scale else 0.0
