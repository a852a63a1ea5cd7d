"""The heart rates and the uterine activity over one time axis, for the trend and the tiles."""

from dataclasses import dataclass

import numpy as np

from fecgmon.readouts.timeline import TICKS_HZ
from fecgmon.signals import Flags, Floats, Ints
from fecgmon_tools.dashboard.drawing import curves
from fecgmon_tools.dashboard.drawing.cells import Cells
from fecgmon_tools.dashboard.drawing.palette import HEART_INKS, Ink, Paper
from fecgmon_tools.dashboard.state.hearts import HeartName
from fecgmon_tools.dashboard.state.history import ACTIVITY_HZ, History
from fecgmon_tools.dashboard.state.stream import Stream
from fecgmon_tools.output.rate_scale import NORMAL_BPM, SCALE_BPM

_ACTIVITY_SCALE = (0, 100)
_ABOVE, _BELOW = ord("↑"), ord("↓")


@dataclass(frozen=True)
class TimeAxis:
    """`span_s` over `width` cells, up to `end_s`. While the stream is young it starts from zero."""

    end_s: float
    span_s: int
    width: int

    @property
    def cell_s(self) -> float:
        return self.span_s / self.width

    @property
    def start_s(self) -> float:
        return curves.first_column_s(self._right_s, self.span_s, self._columns)

    def edges(self, rate_hz: float) -> Ints:
        """The sample at which each column of dots begins."""
        return curves.column_edges(self._right_s, self.span_s, self._columns, rate_hz)[1]

    def cells_of(self, first_s: float, last_s: float) -> slice:
        """The cells that a spell covers, which are none if it is out of sight."""
        start_s = self.start_s
        if last_s < start_s or first_s > self.end_s:
            return slice(0, 0)
        first, last = (
            min(int(max(t - start_s, 0) / self.cell_s), self.width - 1)
            for t in (first_s, min(last_s, self.end_s))
        )
        return slice(first, last + 1)

    @property
    def _right_s(self) -> float:
        return max(self.end_s, self.span_s)

    @property
    def _columns(self) -> int:
        return curves.DOTS_ACROSS * self.width


def draw_rates(cells: Cells, history: History, axis: TimeAxis) -> dict[HeartName, Flags]:
    """Draws the normal band and each heart's curve.

    Returns, for each heart, the cells in which its rate was mostly lost.
    """
    edges = axis.edges(TICKS_HZ)
    lower, upper = curves.dot_row(np.array(NORMAL_BPM, float), SCALE_BPM, cells.height)
    cells.paper[round(upper / curves.DOTS_DOWN) : round((lower + 1) / curves.DOTS_DOWN)] = (
        Paper.NORMAL_BAND
    )
    for limit_bpm in NORMAL_BPM:
        guide = np.where(np.arange(len(edges) - 1) % 4, np.nan, limit_bpm)
        curves.draw_curve(cells, guide, guide, SCALE_BPM, Ink.FAINT)

    first, ticks = int(edges[0]), np.arange(edges[0], edges[-1] + 1)
    seen = (ticks >= history.first_s * TICKS_HZ) & (ticks <= axis.end_s * TICKS_HZ)
    seen_counts = np.add.reduceat(seen, edges - first)[:-1]
    lost_cells = {}
    for heart in history.hearts[::-1]:  # the fetal curves go on top
        rates = np.where(seen, history.rates(heart, first, first + len(ticks)), np.nan)
        low, high = curves.envelope(rates, edges)
        lost = 2 * np.add.reduceat(np.isfinite(rates), edges - first)[:-1] < seen_counts
        low[lost] = high[lost] = np.nan
        _draw_rate(cells, low, high, HEART_INKS[heart])
        lost_cells[heart] = _in_either_column(lost)
    return lost_cells


def _draw_rate(cells: Cells, low: Floats, high: Floats, ink: Ink) -> None:
    """A rate off the scale is a row of arrows: a line along the edge would read as a rate."""
    curves.draw_curve(cells, low, high, SCALE_BPM, ink)
    for row, off, arrow in ((0, high > SCALE_BPM[1], _ABOVE), (-1, low < SCALE_BPM[0], _BELOW)):
        marked = _in_either_column(off)
        cells.codes[row, marked], cells.ink[row, marked] = arrow, ink


def is_off_scale_mark(cells: Cells) -> Flags:
    return np.isin(cells.codes, (_ABOVE, _BELOW))


def draw_activity(cells: Cells, stream: Stream, axis: TimeAxis) -> None:
    """Draws the uterine activity, filled during contractions, or says why there is none."""
    edges = axis.edges(ACTIVITY_HZ)
    activity = stream.history.activity(int(edges[0]), int(edges[-1]) + 1)
    activity[np.arange(edges[0], edges[-1] + 1) > axis.end_s * ACTIVITY_HZ] = np.nan
    low, high = curves.envelope(activity, edges)
    for contraction in stream.history.contractions:
        span = axis.cells_of(contraction.t, contraction.t + contraction.seconds)
        cells.paper[:, span] = Paper.CONTRACTION
        low[curves.DOTS_ACROSS * span.start : curves.DOTS_ACROSS * span.stop] = 0
    curves.draw_curve(cells, low, high, _ACTIVITY_SCALE, Ink.UTERUS)
    if np.isnan(high).all():
        words = stream.why_no_activity or "not known"
        named = f"uterine activity: {words}"
        shown = named if len(named) <= cells.width else f"UA {words}"
        cells.write_centred((cells.height - 1) // 2, (shown, Ink.MUTED))
    elif stream.why_no_activity and axis.end_s == stream.seconds:
        cells.write_right(0, (stream.why_no_activity, Ink.MUTED))


def _in_either_column(flags: Flags) -> Flags:
    return flags[::2] | flags[1::2]
