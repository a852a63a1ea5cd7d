"""The trend: the cardiotocogram with its scales, and its episodes and alarms marked."""

import math

import numpy as np

from fecgmon.readouts.timeline import TICKS_HZ
from fecgmon.signals import Flags
from fecgmon_tools.dashboard.drawing import curves
from fecgmon_tools.dashboard.drawing.cells import Cells, Span
from fecgmon_tools.dashboard.drawing.palette import HEART_INKS, Ink
from fecgmon_tools.dashboard.state.hearts import HeartName, fetal_heart
from fecgmon_tools.dashboard.widgets.canvas import Panel
from fecgmon_tools.dashboard.widgets.cardiotocogram import (
    TimeAxis,
    draw_activity,
    draw_rates,
    is_off_scale_mark,
)
from fecgmon_tools.output.rate_scale import NORMAL_BPM, SCALE_BPM
from fecgmon_tools.output.wording import clock

LEGEND = "▲ accel.  ▼ decel.  ! alarm  x lost  ↑↓ off scale"
_LABELS_BPM = (*NORMAL_BPM, *SCALE_BPM, 80, 135, 185)
_LABEL_COLUMNS = 4
_TICK_CHOICES_S = (10, 15, 30, 60, 120, 300, 600, 900, 1800)
_TICK_COLUMNS = 11
#: About as on paper, where the uterine panel is half as tall as the rates'.
_UTERUS_SHARE = 0.3


class Trend(Panel):
    def paint(self, cells: Cells) -> None:
        view = self.session.view
        span_s = view.trend_span_s
        title = ("Trend", Ink.TEXT), (f"  {span_s // 60} min", Ink.MUTED)
        inside = self.inside(cells, *title, note=self.not_live_note() or (LEGEND, Ink.MUTED))
        width, height = inside.width - _LABEL_COLUMNS - 1, inside.height - 1
        if width < 1 or height < 3:
            return
        axis = TimeAxis(view.trend_end_s, span_s, width)
        rate_rows = height - round(_UTERUS_SHARE * height)
        # The times run between the two panels, as on paper.
        self._paint_rates(inside.part(0, 0, inside.width, rate_rows), axis)
        self._paint_times(inside.part(_LABEL_COLUMNS, rate_rows, inside.width, 1), axis)
        self._paint_uterus(inside.part(0, rate_rows + 1, inside.width, height), axis)

    def _paint_rates(self, cells: Cells, axis: TimeAxis) -> None:
        history = self.stream.history
        plot = cells.part(_LABEL_COLUMNS, 0, axis.width, cells.height)
        lost = draw_rates(plot, history, axis)
        self._label_rates(cells)
        # The marks share the top row, which the curves reach only above 190 bpm or so.
        for place, heart in enumerate(history.fetal_hearts):
            # A second twin's go along the bottom.
            row = plot.part(0, place * (plot.height - 1), plot.width, 1)
            self._mark_episodes(row, heart, axis, lost[heart])
        for t in history.alarm_times:
            alarmed = axis.cells_of(t, t)
            plot.codes[0, alarmed], plot.ink[0, alarmed] = ord("!"), Ink.ALARM

    def _label_rates(self, cells: Cells) -> None:
        def row(bpm: float) -> int:
            dot = curves.dot_row(np.array(bpm, float), SCALE_BPM, cells.height)
            return int(dot) // curves.DOTS_DOWN

        for bpm in _LABELS_BPM[: 4 if cells.height < 14 else None][::-1]:
            cells.write(0, row(bpm), (f"{bpm:>3}", Ink.TEXT if bpm in NORMAL_BPM else Ink.MUTED))
        # The letters tell the curves apart without colour.
        history, tick = self.stream.history, round(self.session.view.trend_end_s * TICKS_HZ)
        lasts = {heart: float(history.rates(heart, tick, tick + 1)[0]) for heart in history.hearts}
        known = [heart for heart in lasts if math.isfinite(lasts[heart])]
        y = -1
        for place, heart in enumerate(sorted(known, key=lambda heart: -lasts[heart])):
            y = min(max(row(lasts[heart]), y + 1), cells.height - len(known) + place)
            cells.write_right(y, (self.stream.letter(heart), HEART_INKS[heart]))

    def _mark_episodes(self, row: Cells, heart: HeartName, axis: TimeAxis, lost: Flags) -> None:
        marks = Cells.blank(row.width, 1)
        for episode in self.stream.history.episodes:
            if fetal_heart(episode.fetus) == heart:
                rising = episode.kind == "acceleration"
                span = axis.cells_of(episode.t, episode.t + episode.seconds)
                marks.codes[0, span] = ord("▲" if rising else "▼")
                marks.ink[0, span] = HEART_INKS[heart] if rising else Ink.WARNING
                if episode.timing and span.start < span.stop:
                    marks.codes[0, (span.start + span.stop) // 2] = ord(episode.timing[0].upper())
        marks.codes[0, lost], marks.ink[0, lost] = ord("x"), Ink.MUTED
        shown = (marks.codes != ord(" ")) & ~is_off_scale_mark(row)
        row.codes[shown], row.ink[shown] = marks.codes[shown], marks.ink[shown]

    def _paint_times(self, row: Cells, axis: TimeAxis) -> None:
        tick_s = next((s for s in _TICK_CHOICES_S if s >= _TICK_COLUMNS * axis.cell_s), axis.span_s)
        start_s = axis.start_s
        for t in range(math.ceil(start_s / tick_s) * tick_s, int(start_s + axis.span_s), tick_s):
            x, label = int((t - start_s) / axis.cell_s), f"╵{clock(t)}"
            if x + len(label) <= row.width:
                row.write(x, 0, (label, Ink.MUTED))

    def _paint_uterus(self, cells: Cells, axis: TimeAxis) -> None:
        draw_activity(cells.part(_LABEL_COLUMNS, 0, axis.width, cells.height), self.stream, axis)
        labels: dict[int, Span] = {0: ("100", Ink.MUTED), cells.height - 1: ("  0", Ink.MUTED)}
        labels[(cells.height - 1) // 2] = (" UA", Ink.UTERUS)
        for y, label in labels.items():
            cells.write(0, y, label)
