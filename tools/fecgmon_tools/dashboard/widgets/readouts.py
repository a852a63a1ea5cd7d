"""The panels of numbers and words beside the plots."""

from fecgmon.events import Heart
from fecgmon_tools.dashboard.drawing.cells import Cells, Span
from fecgmon_tools.dashboard.drawing.digits import draw_rate
from fecgmon_tools.dashboard.drawing.palette import HEART_INKS, Ink
from fecgmon_tools.dashboard.state.alarms import LogEntry
from fecgmon_tools.dashboard.state.session import Session
from fecgmon_tools.dashboard.state.stream import Stream
from fecgmon_tools.dashboard.widgets.canvas import Panel
from fecgmon_tools.output.wording import clock, figure

_LOG_MARKS: dict[str, Span] = {
    "alarm": ("▲", Ink.ALARM),
    "cleared": ("✓", Ink.FETAL),
    "note": ("·", Ink.TEXT),
}
_DOUBTFUL_QUALITY = 0.5


def rate_ink(stream: Stream, heart: Heart) -> Ink:
    alarms = stream.alarms
    if f"{heart}_rate_low" in alarms or f"{heart}_rate_high" in alarms:
        return Ink.ALARM
    return Ink.WARNING if heart == "fetal" and "coincidence" in alarms else HEART_INKS[heart]


def log_line(entry: LogEntry) -> list[Span]:
    mark, ink = _LOG_MARKS[entry.kind]
    title_ink = Ink.MUTED if entry.kind == "cleared" else Ink.TEXT
    return [(f"{clock(entry.t)} ", Ink.MUTED), (mark, ink), (f" {entry.title}", title_ink)]


class RateCard(Panel):
    def __init__(self, session: Session, heart: Heart) -> None:
        super().__init__(session, id=heart)
        self._heart: Heart = heart

    def paint(self, cells: Cells) -> None:
        heart, stream = self._heart, self.stream
        ink = rate_ink(stream, heart)
        title = (f"{heart.capitalize()} rate", HEART_INKS[heart])
        inside = self.inside(cells, title, note=self._note())
        draw_rate(inside.part(0, 0, inside.width, inside.height - 1), stream.bpm(heart), ink)

        quality = stream.quality(heart)
        length = max(inside.width - len("quality  100%"), 0)
        filled = round(length * min(max(quality or 0, 0), 1))
        bar_ink = Ink.WARNING if (quality or 0) < _DOUBTFUL_QUALITY else HEART_INKS[heart]
        bar = ("━" * filled, bar_ink), ("─" * (length - filled), Ink.FAINT)
        inside.write(0, inside.height - 1, ("quality ", Ink.MUTED), *bar)
        inside.write_right(inside.height - 1, (figure(quality, ".0%"), Ink.TEXT))

    def _note(self) -> Span:
        alarms = self.stream.alarms
        if self.stream.bpm(self._heart) is not None:
            for side in ("low", "high"):
                if f"{self._heart}_rate_{side}" in alarms:
                    return f" {side.upper()} ", Ink.ALARM_BADGE
            if self._heart == "fetal" and "coincidence" in alarms:
                return " HERS? ", Ink.WARNING_BADGE
        elif self.stream.rate:
            return "unknown", Ink.WARNING
        return "bpm", Ink.MUTED


class Figures(Panel):
    def paint(self, cells: Cells) -> None:
        inside = self.inside(cells, ("Last 10 minutes", Ink.TEXT))
        trace = self.stream.figures
        loss = trace.signal_loss if trace else None
        variation_ms = trace.short_term_variation_ms if trace else None
        rows = (
            ("Baseline", figure(trace.baseline if trace else None), "bpm"),
            ("Variability", figure(trace.variability if trace else None), "bpm"),
            ("Short-term var.", figure(variation_ms, ".1f"), "ms"),
            ("Signal lost", figure(None if loss is None else 100 * loss), "%"),
        )
        for y, (name, value, unit) in enumerate(rows):
            inside.write(0, y, (name, Ink.MUTED))
            inside.write_right(y, (value, Ink.STRONG), (f" {unit:<3}", Ink.MUTED))


class RecentLog(Panel):
    def paint(self, cells: Cells) -> None:
        inside = self.inside(cells, ("Log", Ink.TEXT))
        entries = self.stream.alarms.log
        if not entries:
            inside.write(0, 0, ("Nothing yet", Ink.MUTED))
        y, with_details = 0, inside.height > 8
        for entry in reversed(entries):
            if y >= inside.height:
                break
            inside.write(0, y, *log_line(entry))
            y += 1
            if with_details and entry.detail:
                inside.write(len(clock(entry.t)) + 3, y, (entry.detail, Ink.MUTED))
                y += 1
