"""The colours and rulings that a report's plots share."""

from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MultipleLocator

from fecgmon.readers import Recording
from fecgmon.signals import Floats
from fecgmon_tools.output.wording import clock

#: The distances between lines, along x and y, in the axes' units. None is no level lines.
Steps: TypeAlias = tuple[float, float | None]

#: Room under a plot for its axis.
AXIS_CM = 0.7
MATERNAL = "#1560c4"
ALARM = "#c9182b"
AMBER = "#c77700"
#: By a twin's number, or None for a single fetus.
FETAL = {None: "black", 1: "black", 2: "#b5258c"}
_GRID = "#e7b6ad"
_TICK_CHOICES_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1200, 1800, 3600, 7200, 14400)
_MOST_TICKS = 9


def rule_paper(axes: Axes, fine: Steps, bold: Steps) -> None:
    """Rules an axes whose limits are set. A grid of ticks would take many times as long to draw."""
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    for (across, up), width in ((fine, 0.2), (bold, 0.5)):
        pen: dict[str, Any] = {"colors": _GRID, "linewidth": width, "zorder": 0.5}
        axes.vlines(np.arange(left, right, across), bottom, top, **pen)
        if up:
            axes.hlines(np.arange(bottom, top, up), left, right, **pen)
    axes.set(xlim=(left, right), ylim=(bottom, top))


def span_record(axes: Axes, seconds: float) -> None:
    """Makes the x axis a whole record, in clock times."""
    tick_s = next((s for s in _TICK_CHOICES_S if seconds <= _MOST_TICKS * s), seconds / _MOST_TICKS)
    axes.xaxis.set_major_locator(MultipleLocator(tick_s))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda t, _: clock(t)))
    axes.set_xlim(0, seconds)


def scale_around(values: Floats, least_span: float, margin: float) -> tuple[float, float]:
    """A scale that holds all values, with `margin` of their range to spare on each side."""
    least, most = float(np.nanmin(values)), float(np.nanmax(values))
    reach = max((0.5 + margin) * (most - least), least_span / 2)
    return (least + most) / 2 - reach, (least + most) / 2 + reach


def unit_of(recording: Recording) -> str:
    return recording.unit or "input units"
