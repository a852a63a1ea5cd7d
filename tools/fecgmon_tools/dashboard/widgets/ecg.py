"""The scrolling traces of one lead, with beats and the maternal waves marked."""

import numpy as np

from fecgmon.signals import RATE_HZ, Floats
from fecgmon.waveforms import TRACE_KINDS
from fecgmon_tools.dashboard.drawing import curves
from fecgmon_tools.dashboard.drawing.cells import Cells, Span, width_of
from fecgmon_tools.dashboard.drawing.palette import HEART_INKS, Ink, Paper
from fecgmon_tools.dashboard.state.hearts import HeartName
from fecgmon_tools.dashboard.state.session import Session
from fecgmon_tools.dashboard.widgets.canvas import Panel
from fecgmon_tools.output.wording import figure

#: A word where there is room, else one character.
_LEAD_STATES = {
    "ok": ("ok", "●", Ink.FETAL),
    "noisy": ("noisy", "~", Ink.WARNING),
    "clipped": ("clipped", "!", Ink.WARNING),
    "off": ("OFF", "x", Ink.ALARM),
    None: ("--", "-", Ink.MUTED),
}
#: The columns left of the lanes, for each least width of the panel.
_GUTTERS = {68: 10, 44: 6, 0: 4}
#: The corners and spaces around a title and its note.
_CAPTION_MARGINS = 6
#: A scale is kept until the trace leaves it or fills less of it than this, so it does not pump.
_LEAST_FILL = 0.6
_HEADROOM = 0.06
#: A beat less sure than this gets a hollow mark.
_SURE = 0.5


class Ecg(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._scales = dict.fromkeys(TRACE_KINDS, (0.0, 0.0))

    def paint(self, cells: Cells) -> None:
        view, history = self.session.view, self.stream.history
        title = ("ECG", Ink.TEXT), (f"  lead {view.lead + 1}  {view.ecg_span_s} s", Ink.MUTED)
        note = self.not_live_note() or self._intervals()
        fits = note is None or width_of(*title, note) + _CAPTION_MARGINS <= cells.width
        inside = self.inside(cells, *title, note=note if fits else None)
        if note and not fits:
            inside.write_right(0, note)
            inside = inside.part(0, 1, inside.width, inside.height - 1)
        self._paint_leads(inside.part(0, inside.height - 1, inside.width, 1))
        gutter = next(columns for least, columns in _GUTTERS.items() if inside.width >= least)
        width, marked = inside.width - gutter, self._marked_lanes()
        rows, spare = divmod(inside.height - 1 - len(marked), len(view.kinds))
        if width < 1 or rows < 1:
            return
        columns = curves.DOTS_ACROSS * width
        start_s, edges = curves.column_edges(view.end_s, view.ecg_span_s, columns, RATE_HZ)
        signals = history.signals(view.lead, int(edges[0]), int(edges[-1]) + 1)
        low, high = curves.envelope(signals, edges)

        y = 0
        for place, kind in enumerate(view.kinds):
            height = rows + (kind in marked) + (place >= len(view.kinds) - spare)
            ink, column = Ink[kind.upper()], TRACE_KINDS.index(kind)
            lane = inside.part(gutter, y, width, height)
            lane.ink[:] = ink  # one run of style to a row, wherever the dots fall
            if "maternal" in marked.get(kind, ()):
                self._shade_waves(lane, start_s)
            if kind in marked:
                for heart in marked[kind]:
                    self._mark_beats(lane, heart, start_s)
                lane, y = lane.part(0, 1, width, height - 1), y + 1
            label = inside.part(0, y, gutter, lane.height)
            label.write(0, 0, (kind if gutter > max(map(len, TRACE_KINDS)) else kind[:3], ink))
            if swing := self._draw(lane, kind, low[:, column], high[:, column]):
                words = f"↕{swing:.3g}"
                label.write(0, 1, (words if len(words) <= gutter else "", Ink.MUTED))
            elif history.leads:
                lane.write_centred(lane.height // 2, (self._why_empty(), Ink.MUTED))
            y += lane.height

    def _marked_lanes(self) -> dict[str, tuple[HeartName, ...]]:
        """The hearts whose beats each lane marks. The abdominal stands in for the maternal."""
        kinds = self.session.view.kinds
        marks: dict[str, tuple[HeartName, ...]] = {
            "maternal" if "maternal" in kinds else "abdominal": ("maternal",),
            "fetal": self.stream.history.fetal_hearts,
        }
        return {kind: hearts for kind, hearts in marks.items() if kind in kinds}

    def _draw(self, lane: Cells, kind: str, low: Floats, high: Floats) -> float | None:
        """Returns the height of the lane in the input's units, or None if there is no trace."""
        least, most = float(np.fmin.reduce(low)), float(np.fmax.reduce(high))
        if not np.isfinite(most - least):
            return None
        bottom, top = self._scales[kind]
        if least < bottom or most > top or most - least <= _LEAST_FILL * (top - bottom):
            margin = _HEADROOM * (most - least) or max(abs(most), 1.0)
            bottom, top = self._scales[kind] = least - margin, most + margin
        curves.draw_curve(lane, low, high, (bottom, top), Ink[kind.upper()])
        return float(f"{top - bottom:.2g}")

    def _why_empty(self) -> str:
        view, history = self.session.view, self.stream.history
        return "no signal" if view.end_s > history.signal_start_s else "not kept this far back"

    def _mark_beats(self, lane: Cells, heart: HeartName, start_s: float) -> None:
        cell_s = self.session.view.ecg_span_s / lane.width
        numbered = self.stream.history.twins and heart != "maternal"
        sure = self.stream.letter(heart) if numbered else "▼"
        for beat in reversed(self.stream.history.beats[heart]):
            if beat.t < start_s:
                break
            if (x := int((beat.t - start_s) / cell_s)) < lane.width:
                mark = sure if beat.confidence >= _SURE else "▽"
                both = heart == "fetal_2" and lane.codes[0, x] == ord("1")
                lane.codes[0, x] = ord("*" if both else mark)
                lane.ink[0, x] = HEART_INKS[heart]

    def _shade_waves(self, lane: Cells, start_s: float) -> None:
        cell_s = self.session.view.ecg_span_s / lane.width
        for wave in reversed(self.stream.history.waves):
            if wave.off < start_s:
                break
            first, last = (round(max(t - start_s, 0) / cell_s) for t in (wave.on, wave.off))
            if first < lane.width:
                lane.paper[:, first : max(last, first + 1)] = Paper[wave.wave]
                # Letters for where there is no colour. A QRS has the beat's own mark.
                if wave.wave != "QRS" and (middle := (first + last) // 2) < lane.width:
                    lane.codes[0, middle] = ord(wave.wave)

    def _intervals(self) -> Span | None:
        if not self.stream.has_waves:
            return None
        last = self.stream.intervals
        pr, qrs, qt = map(figure, (last.pr_ms, last.qrs_ms, last.qt_ms) if last else [None] * 3)
        return f"PR {pr}  QRS {qrs}  QT {qt} ms", Ink.MATERNAL

    def _paint_leads(self, row: Cells) -> None:
        worded: list[Span] = []
        terse: list[Span] = []
        for lead, state in enumerate(self.stream.leads):
            word, character, ink = _LEAD_STATES[state]
            shown = lead == self.session.view.lead
            worded += [(f" {lead + 1} ", Ink.BADGE if shown else Ink.MUTED), (f" {word}  ", ink)]
            terse.append((character, Ink.BADGE if shown else ink))
        label = ("leads ", Ink.MUTED)
        row.write(0, 0, label, *(worded if width_of(label, *worded) <= row.width else terse))
