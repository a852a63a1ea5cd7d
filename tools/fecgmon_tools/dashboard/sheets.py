"""The help and the whole log. They lie over the plots, and leave the rates and alarms in sight."""

from collections.abc import Iterable
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.screen import ModalScreen
from textual.widgets import Static

from fecgmon_tools.dashboard.drawing.cells import Span
from fecgmon_tools.dashboard.drawing.palette import Ink, Paper, style
from fecgmon_tools.dashboard.state.stream import Stream
from fecgmon_tools.dashboard.widgets.bars import NOTICE
from fecgmon_tools.dashboard.widgets.readouts import log_line
from fecgmon_tools.output.terminal import printable

_KEYS = {
    "space": "Freeze the plots, or go live",
    "+ -": "Zoom the ECG, 1 to 30 s",
    "[ ]": "Zoom the trend, 1 to 60 min",
    "← →": "Scroll by half the ECG",
    "PgUp PgDn": "Scroll by a quarter of the trend",
    "End": "Back to the present",
    "l L ↓ ↑": "Next or previous lead",
    "v": "Which traces are shown",
    "s": "Fetal beat: small, large, hidden",
    "a": "Acknowledge this stream's alarms",
    "A": "Acknowledge every stream's",
    "b": "Bell on a new alarm, on or off",
    "e": "The whole log",
    "o Esc": "Overview; Enter opens a tile",
    "n p": "Next or previous stream",
    "t": "Light or dark",
    "q": "Quit",
}
_MARKS = {
    "---": "Not known, or not current",
    "F M 1 2": "Fetal, maternal, and each twin",
    "UA": "Uterine activity; a contraction is filled",
    "↑ ↓": "Trend: a rate off the scale",
    "▲ ▼": "Trend: acceleration, deceleration",
    "E L V": "Trend: early, late, variable",
    "! x": "Trend: alarm, fetal signal lost",
    "▼ ▽": "ECG: a beat, a doubtful beat",
    "1 2 *": "ECG: a twin's beat, or both at once",
    "↕": "A lane's height, in input units",
    "● ~ ! x": "Leads: ok, noisy, clipped, off",
    "▲ ✓": "Log: an alarm's start and end",
}


class Sheet(ModalScreen[None]):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape,q,e,question_mark,h,f1", "dismiss", "Close")
    ]

    def __init__(self, heading: str, lines: Iterable[Iterable[Span]]) -> None:
        super().__init__()
        self._heading = heading
        self._lines = lines

    def compose(self) -> ComposeResult:
        dark = self.app.current_theme.dark
        text = Text("\n").join(
            Text.assemble(*((printable(text), style(ink, Paper.PLAIN, dark)) for text, ink in line))
            for line in self._lines
        )
        with VerticalScroll() as box:
            box.border_title, box.border_subtitle = self._heading, "↑↓ scroll  Esc close"
            yield Static(text)


def help_sheet() -> Sheet:
    lines: list[list[Span]] = []
    for table in (_KEYS, _MARKS):
        lines += [[(f"{key:<11}", Ink.FETAL), (words, Ink.TEXT)] for key, words in table.items()]
        lines.append([])
    return Sheet("Keys and marks", [*lines, [(NOTICE, Ink.MUTED)]])


def log_sheet(stream: Stream) -> Sheet:
    entries = reversed(stream.alarms.log)
    lines = [[*log_line(entry), (f"  {entry.detail}", Ink.MUTED)] for entry in entries]
    return Sheet("Log, newest first", [[(stream.name, Ink.STRONG)], *lines])
