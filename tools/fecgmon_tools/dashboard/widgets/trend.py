"""Both rates over time, on the fixed scale of a cardiotocogram."""

import math

import numpy as np

from fecgmon.readouts.timeline import TICKS_HZ
from fecgmon.signals import Flags
from fecgmon_tools.dashboard.drawing import curves
from fecgmon_tools.dashboard.drawing.cells import Cells, Span
from fecgmon_tools.dashboard.drawing.palette import HEART_INKS, Ink, Paper
from fecgmon_tools.dashboard.state.history import HEARTS, History
from fecgmon_tools.dashboard.state.view import View
from fecgmon_tools.dashboard.widgets.canvas import Panel
from fecgmon_tools.output.rate_scale import NORMAL_BPM, SCALE_BPM
from fecgmon_tools.output.wording import clock

LEGEND = "▲ accel.  ▼ decel.  ! alarm  x lost"
_LABELS_BPM = (*NORMAL_BPM, *SCALE_BPM, 80, 135, 185)
_LABEL_COLUMNS = 4
_TICK_CHOICES_S = (10, 15, 30, 60, 120, 300, 600, 900, 1800)
_TICK_COLUMNS = 11


def frozen_note(view: View) -> Span | None:
    return (f" FROZEN at {clock(view.end_s)} ", Ink.WARNING_BADGE) if view.frozen else None


def draw_rates(cells: Cells, history: History, end_s: float, span_s: float) -> tuple[float, Flags]:
    """Draws the normal band and both curves, which start from the left while the stream is young.

    Returns the time at the left edge, and the columns in which the fetal rate was mostly lost.
    """
    columns = curves.DOTS_ACROSS * cells.width
    start_s, edges = curves.column_edges(max(end_s, span_s), span_s, columns, TICKS_HZ)
    lower, upper = curves.dot_row(np.array(NORMAL_BPM, float), SCALE_BPM, cells.height)
    cells.paper[round(upper / curves.DOTS_DOWN) : round((lower + 1) / curves.DOTS_DOWN)] = (
        Paper.NORMAL_BAND
    )
    for limit_bpm in NORMAL_BPM:
        guide = np.where(np.arange(columns) % 4, np.nan, limit_bpm)
        curves.draw_curve(cells, guide, guide, SCALE_BPM, Ink.FAINT)

    first, ticks = int(edges[0]), np.arange(edges[0], edges[-1] + 1)
    seen = (ticks >= history.first_s * TICKS_HZ) & (ticks <= end_s * TICKS_HZ)
    seen_counts = np.add.reduceat(seen, edges - first)[:-1]
    for heart in HEARTS[::-1]:  # the fetal curve goes on top
        rates = np.where(seen, history.rates(heart, first, first + len(ticks)), np.nan)
        low, high = curves.envelope(rates, edges)
        lost = 2 * np.add.reduceat(np.isfinite(rates), edges - first)[:-1] < seen_counts
        low[lost] = high[lost] = np.nan
        curves.draw_curve(cells, low, high, SCALE_BPM, HEART_INKS[heart])
    return start_s, lost[::2] | lost[1::2]


class Trend(Panel):
    def paint(self, cells: Cells) -> None:
        view, history = self.session.view, self.stream.history
        span_s = view.trend_span_s
        title = ("Trend", Ink.TEXT), (f"  {span_s // 60} min", Ink.MUTED)
        inside = self.inside(cells, *title, note=frozen_note(view) or (LEGEND, Ink.MUTED))
        width, height = inside.width - _LABEL_COLUMNS - 1, inside.height - 1
        if width < 1 or height < 2:
            return
        plot = inside.part(_LABEL_COLUMNS, 0, width, height)
        start_s, lost = draw_rates(plot, history, view.trend_end_s, span_s)
        self._label_rates(inside.part(0, 0, inside.width, height))
        cell_s = span_s / width
        # The marks share the top row, which the curves reach only above 190 bpm or so.
        self._mark_events(plot.part(0, 0, width, 1), start_s, cell_s, lost)
        tick_s = next((s for s in _TICK_CHOICES_S if s >= _TICK_COLUMNS * cell_s), span_s)
        for t in range(math.ceil(start_s / tick_s) * tick_s, int(start_s + span_s), tick_s):
            x, label = _LABEL_COLUMNS + int((t - start_s) / cell_s), f"╵{clock(t)}"
            if x + len(label) <= inside.width:
                inside.write(x, height, (label, Ink.MUTED))

    def _label_rates(self, cells: Cells) -> None:
        def row(bpm: float) -> int:
            dot = curves.dot_row(np.array(bpm, float), SCALE_BPM, cells.height)
            return int(dot) // curves.DOTS_DOWN

        for bpm in _LABELS_BPM[: 4 if cells.height < 14 else None][::-1]:
            cells.write(0, row(bpm), (f"{bpm:>3}", Ink.TEXT if bpm in NORMAL_BPM else Ink.MUTED))
        # The letters tell the curves apart without colour.
        tick = round(self.session.view.trend_end_s * TICKS_HZ)
        for heart in HEARTS[::-1]:
            if np.isfinite(last := float(self.stream.history.rates(heart, tick, tick + 1)[0])):
                cells.write_right(row(last), (heart[0].upper(), HEART_INKS[heart]))

    def _mark_events(self, row: Cells, start_s: float, cell_s: float, lost: Flags) -> None:
        def mark(first_s: float, last_s: float, character: str, ink: Ink) -> None:
            if last_s >= start_s and first_s <= self.session.view.trend_end_s:
                first, last = (int(max(t - start_s, 0) / cell_s) for t in (first_s, last_s))
                row.codes[0, first : last + 1], row.ink[0, first : last + 1] = ord(character), ink

        history = self.stream.history
        for episode in history.episodes:
            rising = episode.kind == "acceleration"
            character, ink = ("▲", Ink.FETAL) if rising else ("▼", Ink.WARNING)
            mark(episode.t, episode.t + episode.seconds, character, ink)
        row.codes[0, lost], row.ink[0, lost] = ord("x"), Ink.MUTED
        for t in history.alarm_times:
            mark(t, t, "!", Ink.ALARM)
