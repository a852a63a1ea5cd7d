"""Turns an average into a `shape` event."""

import math

import numpy as np

from fecgmon.events import Shape, Twin
from fecgmon.readouts.fetal_shape.average import Average
from fecgmon.readouts.fetal_shape.grid import SHOWN_AFTER, SHOWN_BEFORE, WIDE_HZ, fetal_ecg_rate
from fecgmon.readouts.fetal_shape.measures import measure
from fecgmon.readouts.fetal_shape.passband import Holds
from fecgmon.readouts.protocol import StreamInfo
from fecgmon.signals import Floats

#: A line is rounded to a power of ten that gives its largest value this many steps or more.
_FEWEST_STEPS = 500


def shape_event(
    stream: StreamInfo, average: Average, at: float, fetus: Twin, holds: Holds
) -> Shape:
    """`holds` says what the recorder's filters left to measure."""
    lines, r, measures = measure(average, holds)
    fs = fetal_ecg_rate(stream.fs)
    stride = WIDE_HZ // fs
    shown = lines[:, r - SHOWN_BEFORE : r + SHOWN_AFTER + 1 : stride]
    leads: list[tuple[float, ...] | None] = [None] * stream.leads
    noise: list[float | None] = [None] * stream.leads
    for row, lead in enumerate(average.leads):
        leads[lead], noise[lead] = _rounded(shown[row]), float(f"{average.noise[row]:.2g}")
    # The span takes in the first beat and the last, and neither of their neighbours.
    margin = average.period / 2
    t = min(round((average.last + margin) / WIDE_HZ, 2), at)
    return Shape(
        stream=stream.name,
        t=t,
        at=at,
        seconds=round(t - (average.first - margin) / WIDE_HZ, 2),
        beats=average.beats,
        fs=fs,
        r=SHOWN_BEFORE // stride,
        leads=tuple(leads),
        noise=tuple(noise),
        fetus=fetus,
        **measures,
    )


def _rounded(line: Floats) -> tuple[float, ...]:
    """To significant digits, so that the JSON is short in any unit."""
    largest = float(np.abs(line).max())
    decimals = -math.floor(math.log10(largest / _FEWEST_STEPS)) if largest else 0
    return tuple((line.round(decimals) + 0.0).tolist())  # The sum turns -0.0 into 0.0.
