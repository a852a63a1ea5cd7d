"""Brings any input rate to 250 Hz.

Library resamplers release their output in blocks of their own choosing. This one has a short,
fixed look-ahead, and output sample n is the input at exactly n / 250 s.
"""

import functools
import math

import numpy as np

from fecgmon.compiled import kernel
from fecgmon.loops import copy
from fecgmon.signals import RATE_HZ, Floats, Samples

# The kernel reaches this many periods of the slower rate to each side. With the window below it
# is flat to 90 Hz, and what would fold back under 90 Hz is down by 60 dB.
_REACH = 8
_KAISER_BETA = 6.0
_PHASES = 256


@functools.lru_cache(maxsize=16)
def _kernels(step: float) -> Floats:
    """One row of taps for each fraction of an input sample."""
    stretch = max(step, 1.0)
    reach = math.ceil(_REACH * stretch)
    offsets = np.arange(1 - reach, reach + 1) - np.arange(_PHASES + 1)[:, None] / _PHASES
    window = np.i0(_KAISER_BETA * np.sqrt(np.clip(1 - (offsets / reach) ** 2, 0, 1)))
    taps: Floats = np.sinc(offsets / stretch) * window
    return np.asarray(taps / taps.sum(axis=1, keepdims=True))


class Resampler:
    """A windowed-sinc resampler. An output is NaN where the input at its time is."""

    def __init__(self, fs: float, leads: int) -> None:
        self._step = fs / RATE_HZ
        self._kernels = _kernels(self._step)
        self._reach: int = self._kernels.shape[1] // 2
        #: In input samples.
        self.delay_samples = self._reach
        self._history = np.empty((leads, 2 * self._reach))
        self.reset()

    def input_needed(self, outputs: int) -> int:
        """How many input samples, in all, yield the first `outputs` samples."""
        return math.floor((outputs - 1) * self._step) + self._reach + 1

    def process(self, chunk: Samples) -> Samples:
        output = _resample(
            self._kernels, self._step, self._history, self._consumed, self._produced, chunk
        )
        self._consumed += len(chunk)
        self._produced += len(output)
        return output

    def reset(self) -> None:
        self._history.fill(np.nan)
        self._consumed = self._produced = 0


def resample(samples: Samples, fs: float) -> Samples:
    """A whole (samples, leads) array at 250 Hz."""
    resampler = Resampler(fs, samples.shape[1])
    count = math.ceil(len(samples) * RATE_HZ / fs)
    padding = np.full((resampler.delay_samples + 1, samples.shape[1]), np.nan)
    return resampler.process(np.ascontiguousarray(np.concatenate([samples, padding])))[:count]


@kernel
def _resample(
    kernels: Floats, step: float, history: Floats, consumed: int, produced: int, chunk: Samples
) -> Samples:
    width = kernels.shape[1]
    reach = width // 2
    count = max(int((consumed + len(chunk) - reach) / step) - produced - 1, 0)
    while math.floor((produced + count) * step) + reach < consumed + len(chunk):
        count += 1
    lines = np.empty((chunk.shape[1], width + len(chunk)))
    for lead in range(len(lines)):
        copy(lines[lead, :width], history[lead])
        copy(lines[lead, width:], chunk[:, lead])
        copy(history[lead], lines[lead, len(chunk) :])
    output = np.empty((count, len(lines)))
    for row in range(count):
        position = (produced + row) * step
        whole = math.floor(position)
        taps = kernels[0 if position == whole else round((position - whole) * _PHASES)]
        first = np.uint64(whole - consumed + reach + 1)
        for lead in range(len(lines)):
            total = 0.0
            for tap in range(width):
                total += taps[tap] * lines[lead, first + np.uint64(tap)]
            if np.isnan(total):
                total = _beside_a_hole(taps, lines[lead, first:])
            output[row, lead] = total
    return output


@kernel
def _beside_a_hole(taps: Floats, span: Floats) -> float:
    """Missing neighbours stand in as the centre's value, so a hole does not grow."""
    centre = span[len(taps) // 2 - 1]
    total = 0.0
    for tap in range(len(taps)):
        total += taps[tap] * (centre if np.isnan(span[tap]) else span[tap])
    return total
