"""Turns an average into a `shape` event."""

import math

import numpy as np

from fecgmon.events import Shape, Twin
from fecgmon.readouts.fetal_shape.average import Average
from fecgmon.readouts.fetal_shape.grid import BEFORE, WIDE_HZ, low_passed
from fecgmon.signals import Flags, Floats

#: The samples that are published before the R peak, and after it.
_SHOWN_BEFORE, _SHOWN_AFTER = 100, 190
_FEWEST_BEATS = 12


def shape_event(
    average: Average,
    on: Flags,
    stride: int,
    slow_waves: bool,
    *,
    stream: str,
    at: float,
    fetus: Twin,
) -> Shape | None:
    """None unless a lead that is `on` has beats enough. Every `stride`th sample is published."""
    shown = on & (average.lead_beats >= _FEWEST_BEATS)
    if not shown.any():
        return None
    lines = low_passed(average.lines[shown])
    noise = np.sqrt(np.einsum("blt,blt->l", average.errors, average.errors) / lines.shape[1])[shown]
    r = BEFORE - 12 + int(np.argmax((lines[:, BEFORE - 12 : BEFORE + 13] ** 2).sum(axis=0)))
    published = iter(lines[:, r - _SHOWN_BEFORE : r + _SHOWN_AFTER + 1 : stride])
    errors = iter(noise)
    t = min(round(average.last / WIDE_HZ + 0.3, 2), at)
    return Shape(
        stream=stream,
        t=t,
        at=at,
        seconds=round(t - max(average.first / WIDE_HZ - 0.2, 0), 2),
        beats=average.beats,
        fs=WIDE_HZ // stride,
        r=_SHOWN_BEFORE // stride,
        leads=tuple(_rounded(next(published)) if each else None for each in shown),
        noise=tuple(float(f"{next(errors):.2g}") if each else None for each in shown),
        fetus=fetus,
    )


def _rounded(line: Floats) -> tuple[float, ...]:
    """To about a two-thousandth of its largest value, so that the JSON is short in any unit."""
    largest = float(np.abs(line).max())
    decimals = -math.floor(math.log10(largest / 500)) if largest else 0
    return tuple((line.round(decimals) + 0.0).tolist())
