"""The panels of numbers and words beside the plots."""

from fecgmon_tools.dashboard.drawing.cells import Cells, Span
from fecgmon_tools.dashboard.drawing.digits import draw_rate
from fecgmon_tools.dashboard.drawing.palette import HEART_INKS, Ink
from fecgmon_tools.dashboard.state.alarms import LogEntry
from fecgmon_tools.dashboard.state.hearts import HeartName, twin_number
from fecgmon_tools.dashboard.state.session import Session
from fecgmon_tools.dashboard.state.stream import Stream
from fecgmon_tools.dashboard.widgets.canvas import Panel
from fecgmon_tools.output.wording import clock, figure, of_twin

_LOG_MARKS: dict[str, Span] = {
    "alarm": ("▲", Ink.ALARM),
    "cleared": ("✓", Ink.FETAL),
    "note": ("·", Ink.TEXT),
}
_DOUBTFUL_QUALITY = 0.5
#: The word that an alarm puts on a rate. One that casts doubt on the rate asks a question.
_DOUBTS_OF_ALL = {"source_conflict": "SOURCE?", "clock_mismatch": "CLOCK?"}
_MATERNAL_BADGES = {"maternal_rate_low": "LOW", "maternal_rate_high": "HIGH", **_DOUBTS_OF_ALL}
_FETAL_BADGES = {
    "prolonged_deceleration": "DECEL.",
    "fetal_rate_low": "LOW",
    "fetal_rate_high": "HIGH",
    **_DOUBTS_OF_ALL,
    "coincidence": "MOTHER?",
    "too_regular": "MACHINE?",
    "twins_coincide": "SAME?",
    "twin_identity_lost": "SWAPPED?",
}
#: Each figure's name, a shorter one, its field of `Trace`, its format and its unit.
_FIGURES = (
    ("Baseline", "Baseline", "baseline", ".0f", "bpm"),
    ("Variability", "Variab.", "variability", ".0f", "bpm"),
    ("Short-term var.", "STV", "short_term_variation_ms", ".1f", "ms"),
    ("Signal lost", "Lost", "signal_loss", ".0%", "%"),
    ("Contractions", "Contract.", "contractions", "d", ""),
    ("Premature beats", "Premature", "premature_beats", "d", ""),
    ("Pauses", "Pauses", "pauses", "d", ""),
)
_FIGURE_COLUMNS = 5


def _badge(stream: Stream, heart: HeartName) -> str:
    """The word for the alarm that bears most on a heart's rate; empty if none does."""
    badges = _MATERNAL_BADGES if heart == "maternal" else _FETAL_BADGES
    twin = None if heart == "maternal" else twin_number(heart)
    names = {alarm.name for alarm in stream.alarms.active if alarm.fetus in (None, twin)}
    return next((word for name, word in badges.items() if name in names), "")


def rate_ink(stream: Stream, heart: HeartName) -> Ink:
    word = _badge(stream, heart)
    return Ink.WARNING if word.endswith("?") else Ink.ALARM if word else HEART_INKS[heart]


def log_line(entry: LogEntry) -> list[Span]:
    mark, ink = _LOG_MARKS[entry.kind]
    title_ink = Ink.MUTED if entry.kind == "cleared" else Ink.TEXT
    return [(f"{clock(entry.t)} ", Ink.MUTED), (mark, ink), (f" {entry.title}", title_ink)]


class RateCard(Panel):
    def __init__(self, session: Session, heart: HeartName) -> None:
        super().__init__(session, id=heart)
        self._heart: HeartName = heart

    def paint(self, cells: Cells) -> None:
        heart, stream = self._heart, self.stream
        ink = rate_ink(stream, heart)
        inside = self.inside(cells, (self._title(), HEART_INKS[heart]), note=self._note())
        draw_rate(inside.part(0, 0, inside.width, inside.height - 1), stream.bpm(heart), ink)

        quality = stream.quality(heart)
        length = max(inside.width - len("quality  100%"), 0)
        filled = round(length * min(max(quality or 0, 0), 1))
        bar_ink = Ink.WARNING if (quality or 0) < _DOUBTFUL_QUALITY else HEART_INKS[heart]
        bar = ("━" * filled, bar_ink), ("─" * (length - filled), Ink.FAINT)
        inside.write(0, inside.height - 1, ("quality ", Ink.MUTED), *bar)
        inside.write_right(inside.height - 1, (figure(quality, ".0%"), Ink.TEXT))

    def _title(self) -> str:
        if self._heart == "maternal":
            # Short enough to leave room for a badge.
            return "Maternal" if _badge(self.stream, "maternal").endswith("?") else "Maternal rate"
        return of_twin("Fetal rate", self.stream.history.twin_of(self._heart))

    def _note(self) -> Span:
        if self.stream.bpm(self._heart) is None:
            return ("unknown", Ink.WARNING) if self.stream.rate else ("bpm", Ink.MUTED)
        if word := _badge(self.stream, self._heart):
            return (
                (word, Ink.WARNING_BADGE) if word.endswith("?") else (f" {word} ", Ink.ALARM_BADGE)
            )
        return "bpm", Ink.MUTED


class Figures(Panel):
    """The trace's figures, with a column for each fetus."""

    def paint(self, cells: Cells) -> None:
        stream = self.stream
        twins, hearts = stream.history.twins, stream.history.fetal_hearts
        title = "10 min" if twins and cells.width < 36 else "Last 10 minutes"
        inside = self.inside(cells, (title, Ink.TEXT))
        x = inside.width - len(" bpm") - _FIGURE_COLUMNS * len(hearts)
        for y, (name, short_name, field, spec, unit) in enumerate(_FIGURES):
            inside.write(0, y, (name if len(name) <= x else short_name, Ink.MUTED))
            values: list[Span] = []
            for heart in hearts:
                value = figure(getattr(stream.figures(heart), field, None), spec).removesuffix("%")
                ink = HEART_INKS[heart] if twins else Ink.STRONG
                values.append((value.rjust(_FIGURE_COLUMNS), ink))
            inside.write_right(y, *values, (f" {unit:<3}", Ink.MUTED))
        if twins:
            heads = [(f" #{twin_number(h)}".rjust(_FIGURE_COLUMNS), HEART_INKS[h]) for h in hearts]
            cells.write((cells.width - inside.width) // 2 + x, 0, *heads, (" ", Ink.MUTED))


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
