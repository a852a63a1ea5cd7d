"""The fetal rhythm: every beat-to-beat interval over time, and each against the next."""

from functools import partial

import numpy as np

from fecgmon.events import Beat
from fecgmon.readouts.rate_trace.rhythm import classify_intervals
from fecgmon_tools.output.wording import of_twin
from fecgmon_tools.report import look
from fecgmon_tools.report.findings import Findings, series
from fecgmon_tools.report.parts import MUTED, PLOT_CM, Area, Plot

_SIDE_CM = 5.0
_GAP_CM = 1.5
#: Each kind of interval's marker, colour and size.
_MARKS = {
    "normal": (".", "#3b4450", 1.5),
    "other": ("x", "#8b96a5", 2.5),
    "premature": ("v", look.ALARM, 2.5),
    "pause": ("^", look.AMBER, 2.5),
}
#: The scale spans at least this, so that a steady rhythm looks steady.
_LEAST_SPAN_MS = 200
#: More points than this are drawn as a picture, which keeps the file small.
_VECTOR_POINTS = 3000


class Rhythm:
    """One fetus's intervals in ms, NaN after lost signal, and the kind of each."""

    def __init__(self, findings: Findings, fetus: int | None) -> None:
        self.fetus = fetus
        beats = findings.of_fetus(Beat, fetus)
        self.times, intervals_s = series(beats, "interval")
        self.intervals_ms = 1000 * intervals_s
        kinds = classify_intervals(intervals_s.tolist(), (beat.confidence for beat in beats))
        self.kinds = np.array(kinds, str)
        self.known = np.isfinite(intervals_s)

    def count(self, kind: str) -> int:
        return int((self.kinds == kind).sum())


def rhythm_plot(rhythm: Rhythm, seconds: float) -> Plot:
    caption = (
        "Left: the interval before each beat. Right: each interval against the one before it "
        "(Poincaré plot). Red: premature beats. Amber: pauses. Crosses: the interval after a "
        "premature beat, and those in doubt."
    )
    heading = of_twin("Fetal rhythm", rhythm.fetus)
    return Plot(heading, caption, _SIDE_CM + 1.2, partial(_draw, rhythm, seconds))


def _draw(rhythm: Rhythm, seconds: float, area: Area) -> None:
    over_time = area.axes(0, 0.2, PLOT_CM - _SIDE_CM - _GAP_CM, _SIDE_CM)
    poincare = area.axes(PLOT_CM - _SIDE_CM, 0.2, _SIDE_CM, _SIDE_CM)
    now_ms = rhythm.intervals_ms
    before_ms = np.concatenate([[np.nan], now_ms[:-1]])
    scale = look.scale_around(now_ms, _LEAST_SPAN_MS, margin=0.05)
    poincare.plot(scale, scale, color=MUTED, linewidth=0.4)
    for kind, (marker, colour, size) in _MARKS.items():
        chosen = rhythm.kinds == kind
        for axes, x in ((over_time, rhythm.times), (poincare, before_ms)):
            (points,) = axes.plot(x[chosen], now_ms[chosen], marker, color=colour, ms=size, mew=0.4)
            points.set_rasterized(len(now_ms) > _VECTOR_POINTS)
    look.span_record(over_time, seconds)
    over_time.set_ylim(scale)
    poincare.set(xlim=scale, ylim=scale)
    poincare.locator_params(nbins=5)
    over_time.locator_params("y", nbins=5)
    area.text(-1.2, 1.8, "interval, ms", size=7, color=MUTED, rotation=90)
    words = "interval before, ms"
    area.text(PLOT_CM - _SIDE_CM / 2, _SIDE_CM + 0.7, words, size=7, color=MUTED, ha="center")
