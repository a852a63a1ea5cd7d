"""The averaged fetal beat on ECG paper, and the trends of its intervals."""

import math
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from fecgmon.events import Shape
from fecgmon.readers import Recording
from fecgmon_tools.output.wording import clock, of_twin
from fecgmon_tools.report import look
from fecgmon_tools.report.findings import series
from fecgmon_tools.report.parts import MUTED, PLOT_CM, Area, Plot

#: Twice the faster adult speed, since a fetal beat is about half as long.
_MM_A_SECOND = 100
_SHOWN_MS = (-200, 380)
_WIDTH_CM = (_SHOWN_MS[1] - _SHOWN_MS[0]) * _MM_A_SECOND / 10_000
_HEIGHT_CM = 4.0
_NAME_CM = 0.4
_COLUMNS = 3
_GAINS = (1, 1.5, 2, 2.5, 4, 5, 10)
_BOUNDS = "#1560c4"
#: Each measure's field, name, unit and decimals, and the least span of its trend's scale.
MEASURES = (
    ("pr_ms", "PR", "ms", 0, 40),
    ("qrs_ms", "QRS", "ms", 0, 40),
    ("qt_ms", "QT", "ms", 0, 60),
    ("qtc_ms", "QTc", "ms", 0, 60),
    ("t_qrs", "T/QRS", "", 2, 0.2),
)
_TREND_CM = 1.25


def beat_plots(shape: Shape, recording: Recording) -> list[Plot]:
    """One average, with all leads at one gain."""
    units_a_cm = _gain(shape)
    measures = ", ".join(
        f"{name} {value:z.{decimals}f} {unit}".strip()
        for field, name, unit, decimals, _ in MEASURES
        if (value := getattr(shape, field)) is not None
    )
    measures = measures or "No interval could be measured"
    caption = (
        f"The record's clearest average: {shape.beats} beats from {clock(shape.t - shape.seconds)} "
        f"to {clock(shape.t)}. {measures}. {_MM_A_SECOND} mm a second and {units_a_cm:g} "
        f"{look.unit_of(recording)} a cm, against ms from the R peak. Blue: P onset, the QRS's "
        "bounds and T end, where found. Grey: two standard errors."
    )
    rows = math.ceil(len(shape.leads) / _COLUMNS)
    columns = math.ceil(len(shape.leads) / rows)
    return [
        Plot(
            "" if first else of_twin("Fetal beat", shape.fetus),
            "" if first else caption,
            _NAME_CM + _HEIGHT_CM + look.AXIS_CM,
            partial(_draw_row, shape, recording, range(first, first + columns), units_a_cm),
        )
        for first in range(0, len(shape.leads), columns)
    ]


def _gain(shape: Shape) -> float:
    """The smallest round number of units a cm at which every lead fits."""
    tallest = max((max(line) - min(line) for line in shape.leads if line), default=0.0)
    least = (tallest or 1.0) / (0.95 * _HEIGHT_CM)
    decade = 10.0 ** math.floor(math.log10(least))
    return next(gain * decade for gain in _GAINS if gain * decade >= least)


def _draw_row(
    shape: Shape, recording: Recording, leads: range, units_a_cm: float, area: Area
) -> None:
    pitch_cm = (PLOT_CM - _WIDTH_CM) / (_COLUMNS - 1)
    for column, lead in enumerate(lead for lead in leads if lead < len(shape.leads)):
        axes = area.axes(column * pitch_cm, _NAME_CM, _WIDTH_CM, _HEIGHT_CM)
        area.text(column * pitch_cm, 0.05, recording.lead_names[lead][:32], size=7)
        middle = _draw_lead(axes, shape, lead)
        reach = units_a_cm * _HEIGHT_CM / 2
        axes.set(xlim=_SHOWN_MS, ylim=(middle - reach, middle + reach), yticks=())
        axes.set_xticks(range(*_SHOWN_MS, 100))
        # Squares of 1 and 5 mm.
        ms, units = 1000 / _MM_A_SECOND, units_a_cm / 10
        look.rule_paper(axes, (ms, units), (5 * ms, 5 * units))


def _draw_lead(axes: Axes, shape: Shape, lead: int) -> float:
    """Returns the middle of the line's range."""
    if not (values := shape.leads[lead]):
        axes.text(sum(_SHOWN_MS) / 2, 0, "lead off", size=8, color=MUTED, ha="center")
        return 0.0
    line = np.array(values)
    times_ms = (np.arange(len(line)) - shape.r) * 1000 / shape.fs
    if shape.noise and (noise := shape.noise[lead]):
        axes.fill_between(times_ms, line - 2 * noise, line + 2 * noise, color="#b4bdc8", lw=0)
    axes.plot(times_ms, line, color="black", linewidth=0.8, zorder=3)
    for bound_ms in (shape.p_on_ms, shape.qrs_on_ms, shape.qrs_off_ms, shape.t_off_ms):
        if bound_ms is not None:
            axes.axvline(bound_ms, color=_BOUNDS, linewidth=0.5)
    return float(line.max() + line.min()) / 2


def interval_trends(shapes: list[Shape], seconds: float) -> Plot:
    caption = "A dot for each average, at its end. A measure that could not be trusted has none."
    return Plot(
        of_twin("Fetal intervals", shapes[0].fetus),
        caption,
        len(MEASURES) * _TREND_CM + look.AXIS_CM + 0.1,
        partial(_draw_trends, shapes, seconds),
    )


def _draw_trends(shapes: list[Shape], seconds: float, area: Area) -> None:
    for row, (field, name, unit, _, least_span) in enumerate(MEASURES):
        top_cm = 0.1 + row * _TREND_CM
        axes = area.axes(0, top_cm, PLOT_CM, _TREND_CM - 0.1)
        look.span_record(axes, seconds)
        axes.tick_params(labelbottom=row == len(MEASURES) - 1, labelsize=6)
        area.text(0.1, top_cm + 0.08, f"{name} {unit}", size=7, color=MUTED)
        times, values = series(shapes, field)
        if np.isnan(values).all():
            axes.set_yticks([])
            area.text(PLOT_CM / 2, top_cm + 0.45, "not measurable", 7, color=MUTED, ha="center")
            continue
        axes.plot(times, values, ".", color="black", markersize=2.5, clip_on=False)
        axes.set_ylim(look.scale_around(values, least_span, margin=0.15))
        axes.yaxis.set_major_locator(MaxNLocator(3, prune="both"))
        axes.grid(color="#e3e7ec", linewidth=0.4)
