"""Causal filters as cascades of second-order sections, in scipy's layout.

The designs are written out because importing scipy.signal would double the start-up time.
"""

import math
from typing import Literal

import numpy as np

from fecgmon.compiled import kernel
from fecgmon.signals import BAND_HZ, MAINS_HZ, RATE_HZ, Floats, Samples

# Wide enough for a drifting grid and a short ring after a QRS, narrow enough to spare the fetus.
NOTCH_WIDTH_HZ = 2.0


def butterworth(order: int, corner_hz: float, kind: Literal["lowpass", "highpass"]) -> Floats:
    """The sections of an even-order Butterworth filter."""
    warped = math.tan(math.pi * corner_hz / RATE_HZ)
    zeros = [warped**2, 2 * warped**2, warped**2] if kind == "lowpass" else [1.0, -2.0, 1.0]
    sections = []
    for pair in range(order // 2):
        damping = 2 * math.sin(math.pi * (2 * pair + 1) / (2 * order)) * warped
        poles = [1 + damping + warped**2, 2 * (warped**2 - 1), 1 - damping + warped**2]
        sections.append(np.array(zeros + poles) / poles[0])
    return np.array(sections)


def notch(centre_hz: float) -> Floats:
    gain = 1 / (1 + math.tan(math.pi * NOTCH_WIDTH_HZ / RATE_HZ))
    middle = -2 * gain * math.cos(2 * math.pi * centre_hz / RATE_HZ)
    return np.array([[gain, middle, gain, 1.0, middle, 2 * gain - 1]])


#: The monitor's band-pass and mains notches.
MONITOR_SECTIONS = np.concatenate(
    [
        butterworth(2, BAND_HZ[0], "highpass"),
        butterworth(2, BAND_HZ[1], "lowpass"),
        *(notch(hz) for hz in MAINS_HZ),
    ]
)


class Filter:
    """Filters (samples, leads) chunks. Missing input gives exact zeros, which later stages skip.

    The first value, and the first after a hole, is taken as the lead's level, so that an
    electrode's offset causes no transient.
    """

    delay_samples = 0

    def __init__(self, leads: int, sections: Floats = MONITOR_SECTIONS) -> None:
        self._sections = sections
        self._state = np.zeros((leads, len(sections), 2))
        self._levels = np.full(leads, np.nan)

    def process(self, chunk: Samples) -> Samples:
        return _run(self._sections, self._state, self._levels, chunk)

    def reset(self) -> None:
        self._levels.fill(np.nan)


def filter_signal(samples: Samples) -> Samples:
    """A whole 250 Hz (samples, leads) array, filtered as the monitor filters it."""
    return Filter(samples.shape[1]).process(np.ascontiguousarray(samples, dtype=np.float64))


@kernel
def run_sections(sections: Floats, state: Floats, lead: int, value: float) -> float:
    """One sample through the cascade, in transposed direct form II."""
    for index in range(len(sections)):
        output = sections[index, 0] * value + state[lead, index, 0]
        state[lead, index, 0] = (
            sections[index, 1] * value - sections[index, 4] * output + state[lead, index, 1]
        )
        state[lead, index, 1] = sections[index, 2] * value - sections[index, 5] * output
        value = output
    return value


@kernel
def _run(sections: Floats, state: Floats, levels: Floats, chunk: Samples) -> Samples:
    filtered = np.zeros(chunk.shape)
    for row in range(len(chunk)):
        for lead in range(chunk.shape[1]):
            value = chunk[row, lead]
            if not np.isfinite(value):
                levels[lead] = np.nan
                continue
            if np.isnan(levels[lead]):
                levels[lead] = value
                state[lead] = 0.0
            change = value - levels[lead]
            if abs(change) < 1e-13 * abs(value):  # The resampler's rounding of a flat line.
                change = 0.0
            filtered[row, lead] = run_sections(sections, state, lead, change)
    return filtered
