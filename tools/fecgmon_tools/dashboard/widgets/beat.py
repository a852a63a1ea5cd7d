"""The averaged fetal beat, with the bounds of its waves and its intervals."""

import math

import numpy as np

from fecgmon.events import Shape
from fecgmon_tools.dashboard.drawing import curves
from fecgmon_tools.dashboard.drawing.cells import Cells, Span
from fecgmon_tools.dashboard.drawing.palette import HEART_INKS, Ink, Paper
from fecgmon_tools.dashboard.state.hearts import HeartName
from fecgmon_tools.dashboard.state.session import Session
from fecgmon_tools.dashboard.widgets.canvas import Panel
from fecgmon_tools.output.wording import figure, of_twin

#: Columns and rows that a lead needs where several are drawn.
_LEAD_SIZE = (24, 6)
_LEAD_GAP = 4
#: With fewer rows than this, a lead has no ruler under it.
_RULED_ROWS = 4
#: With fewer rows than this, only PR, QRS and QT are given.
_ALL_MEASURES_ROWS = 7
#: A cell is twice as tall as wide, so this draws a beat about twice as wide as tall.
_COLUMNS_A_ROW = 4


class AveragedBeat(Panel):
    """The ECG's lead, or in the large view as many leads as fit."""

    def __init__(self, session: Session, heart: HeartName) -> None:
        super().__init__(session, id=f"beat_{heart}")
        self._heart: HeartName = heart

    def paint(self, cells: Cells) -> None:
        stream, heart = self.stream, self._heart
        shape = stream.shape(heart)
        title = of_twin("Fetal beat", stream.history.twin_of(heart))
        note = (f"{shape.beats} beats, {shape.seconds:.0f} s", Ink.MUTED) if shape else None
        if shape and stream.trouble:
            note = (" OLD ", Ink.WARNING_BADGE)
        inside = self.inside(cells, (title, HEART_INKS[heart]), note=note)
        lines = _measures(None if stream.trouble else shape, inside)
        plot = inside.part(0, 0, inside.width, inside.height - len(lines))
        for y, line in enumerate(lines, plot.height):
            inside.write_centred(y, *line)
        if not plot.codes.size:
            return
        if shape is None:
            plot.write_centred(plot.height // 2, ("no average now", Ink.MUTED))
            return
        ink = Ink.MUTED if stream.trouble else HEART_INKS[heart]
        for lead, lane in self._lanes(plot, len(shape.leads)):
            _draw_lead(lane, shape, lead, ink)

    def _lanes(self, plot: Cells, leads: int) -> list[tuple[int, Cells]]:
        view = self.session.view
        if view.beat_size != "large":
            return [(view.lead, plot)]
        most_columns = max(plot.width // _LEAD_SIZE[0], 1)
        count = min(leads, most_columns * max(plot.height // _LEAD_SIZE[1], 1)) or 1

        def size(columns: int) -> tuple[int, int]:
            return (plot.width + _LEAD_GAP) // columns, plot.height // math.ceil(count / columns)

        columns = max(
            range(1, most_columns + 1), key=lambda n: min(size(n)[0], _COLUMNS_A_ROW * size(n)[1])
        )
        (width, height), first = size(columns), view.lead // count * count
        return [
            (lead, plot.part(n % columns * width, n // columns * height, width - _LEAD_GAP, height))
            for n, lead in enumerate(range(first, min(first + count, leads)))
        ]


def _measures(shape: Shape | None, room: Cells) -> list[list[Span]]:
    """The intervals on one line, or on two where one is too short."""

    def named(name: str, field: str, spec: str = ".0f") -> list[Span]:
        value = figure(getattr(shape, field) if shape else None, spec)
        return [(f"{name} ", Ink.MUTED), (value, Ink.STRONG)]

    gap: Span = (" " if room.width < 28 else "  ", Ink.MUTED)
    first = [*named("PR", "pr_ms"), gap, *named("QRS", "qrs_ms"), gap, *named("QT", "qt_ms")]
    qtc, ratio = named("QTc", "qtc_ms"), named("T/QRS", "t_qrs", ".2f")
    unit: Span = (" ms" if room.width >= 26 else "", Ink.MUTED)
    if room.width >= 48:
        return [[*first, gap, *qtc, unit, gap, *ratio]]
    return [[*first, unit], [*qtc, unit, gap, *ratio]][: 1 + (room.height >= _ALL_MEASURES_ROWS)]


def _draw_lead(lane: Cells, shape: Shape, lead: int, ink: Ink) -> None:
    line = np.array((shape.leads[lead] if lead < len(shape.leads) else None) or (), float)
    if not lane.codes.size:
        return
    if not (swing := float(np.ptp(line)) if len(line) else 0.0) > 0:
        lane.write_centred(lane.height // 2, (f"lead {lead + 1} is off", Ink.MUTED))
        return
    ruled = lane.height >= _RULED_ROWS
    plot = lane.part(0, 0, lane.width, lane.height - ruled)
    columns = curves.DOTS_ACROSS * lane.width
    edges = np.linspace(0, len(line) - 1, columns + 1).astype(np.int64)
    curves.draw_curve(plot, *curves.envelope(line, edges), (line.min(), line.max()), ink)

    def cell(ms: float) -> int:
        share = (shape.r + ms * shape.fs / 1000) / (len(line) - 1)
        return min(max(round(share * lane.width), 0), lane.width)

    for name, paper, on_ms, off_ms in (
        ("PR", Paper.P, shape.p_on_ms, shape.qrs_on_ms),
        ("ST-T", Paper.T, shape.qrs_off_ms, shape.t_off_ms),
        ("QRS", Paper.QRS, shape.qrs_on_ms, shape.qrs_off_ms),
    ):
        if on_ms is not None and off_ms is not None:
            x, width = cell(on_ms), max(cell(off_ms) - cell(on_ms), 1)
            lane.paper[:, x : x + width] = paper
            if ruled:
                lane.write(x, plot.height, (_bracket(name, width), Ink.MUTED))
    # The corner over the P wave is empty unless the QRS points down, and then the lower one is.
    y = 0 if np.median(line) < line.min() + swing / 2 else plot.height - 1
    plot.write(0, y, (f"lead {lead + 1}", Ink.MUTED))
    plot.write_right(y, (f"↕{float(f'{swing:.2g}'):g}", Ink.MUTED))


def _bracket(name: str, width: int) -> str:
    """Marks a span's two ends, for where there is no colour."""
    if width < 2:
        return "│"
    return f"└{(name if len(name) <= width - 2 else '').center(width - 2, '─')}┘"
