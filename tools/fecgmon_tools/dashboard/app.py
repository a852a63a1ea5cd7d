"""The Textual application: one timer takes in messages and repaints."""

import logging
from collections.abc import Sequence
from contextlib import closing
from typing import Any, ClassVar

from textual import events
from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import Footer

from fecgmon.wire import DEFAULT_PUBLISH
from fecgmon.wire.access import Access
from fecgmon_tools.dashboard.drawing.palette import theme
from fecgmon_tools.dashboard.feed import Feed, SocketFeed
from fecgmon_tools.dashboard.pages import OverviewPage, StreamPage
from fecgmon_tools.dashboard.sheets import help_sheet, log_sheet
from fecgmon_tools.dashboard.state.roster import Roster
from fecgmon_tools.dashboard.state.session import Session
from fecgmon_tools.dashboard.widgets.bars import Banner, TitleBar
from fecgmon_tools.dashboard.widgets.canvas import ROOMY_ROWS, Canvas
from fecgmon_tools.output.terminal import printable

FRAMES_HZ = 15
#: Only the ECG is painted in every frame. The rest, like the rates, changes about four times a
#: second, and the overview's many tiles are painted a little less often.
_PAGE_FRAMES = 4
_OVERVIEW_FRAMES = 6


class Dashboard(App[None]):
    TITLE = "fecgmon"
    CSS_PATH = "dashboard.tcss"
    ENABLE_COMMAND_PALETTE = False
    AUTO_FOCUS = "StreamPage, VerticalScroll"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("a", "acknowledge", "Ack"),
        Binding("A", "acknowledge_all", show=False),
        Binding("b", "toggle_bell", show=False),
        Binding("e", "log", show=False),
        Binding("t", "switch_theme", show=False),
        Binding("question_mark,h,f1", "help", "Help", key_display="?"),
        Binding("q", "quit", "Quit"),
        Binding("ctrl+c", "quit", show=False, priority=True),
    ]

    def __init__(self, feed: Feed, light: bool = False) -> None:
        super().__init__()
        self.session = Session(Roster(feed))
        self._stream_page = StreamPage(self.session)
        self._overview_page = OverviewPage(self.session)
        self._bars = (TitleBar(self.session), Banner(self.session))
        self._frames = 0
        self._rings = False
        self._unacknowledged = 0
        for dark in (True, False):
            self.register_theme(theme(dark))
        self.theme = "light" if light else "dark"

    def compose(self) -> ComposeResult:
        yield from self._bars
        yield self._stream_page
        yield self._overview_page
        yield Footer(compact=True)

    def on_mount(self) -> None:
        self.set_interval(1 / FRAMES_HZ, self._frame)

    def on_resize(self, resize: events.Resize) -> None:
        columns, rows = resize.size
        self.set_class(rows >= ROOMY_ROWS, "roomy")
        self.session.view.cramped = rows < ROOMY_ROWS
        self.set_class(rows >= 50 and columns >= 150, "vast")

    async def run_action(self, *arguments: Any, **options: Any) -> bool:
        """Shows what a key did at once."""
        handled = await super().run_action(*arguments, **options)
        self.repaint()
        return handled

    def _frame(self) -> None:
        self.session.step()
        self._frames += 1
        if self._frames % (_OVERVIEW_FRAMES if self.session.in_overview else _PAGE_FRAMES) == 0:
            self.repaint()
        elif not self.session.in_overview:
            self._stream_page.ecg.repaint()

    def repaint(self) -> None:
        """Brings the whole screen up to date."""
        session = self.session
        session.judge()
        page, other = self._stream_page, self._overview_page
        shown, hidden = (other, page) if session.in_overview else (page, other)
        if not shown.display:
            shown.display, hidden.display = True, False
            shown.focus()
        page.arrange_panels()
        for canvas in (*self._bars, *shown.walk_children(Canvas)):
            canvas.repaint()
        unacknowledged = sum(stream.alarms.unacknowledged for stream in session.roster.by_name)
        if self._rings and unacknowledged > self._unacknowledged:
            self.bell()
        self._unacknowledged = unacknowledged

    def action_acknowledge(self) -> None:
        self.session.stream.alarms.acknowledge(self.session.stream.seconds)

    def action_acknowledge_all(self) -> None:
        for stream in self.session.roster.by_name:
            stream.alarms.acknowledge(stream.seconds)

    def action_toggle_bell(self) -> None:
        self._rings = not self._rings
        self.notify(f"The bell is {'on' if self._rings else 'off'}")

    def action_switch_theme(self) -> None:
        self.theme = "light" if self.current_theme.dark else "dark"

    def action_help(self) -> None:
        self.push_screen(help_sheet())

    def action_log(self) -> None:
        self.push_screen(log_sheet(self.session.stream))


class _Toasts(logging.Handler):
    """Shows the library's warnings inside the app, where standard error would tear the screen."""

    def __init__(self, app: Dashboard) -> None:
        super().__init__(logging.WARNING)
        self._app = app

    def emit(self, record: logging.LogRecord) -> None:
        words = printable(record.getMessage())
        self._app.notify(words, severity="warning", timeout=15, markup=False)


def run_dashboard(endpoints: Sequence[str], access: Access, light: bool = False) -> None:
    """Shows the monitors at `endpoints` until the user quits."""
    logger = logging.getLogger("fecgmon")
    with closing(SocketFeed(endpoints or [DEFAULT_PUBLISH], access)) as feed:
        app = Dashboard(feed, light)
        handlers, logger.handlers = logger.handlers, [_Toasts(app)]
        try:
            app.run()
        finally:
            logger.handlers = handlers
    if app.return_code:
        raise SystemExit(app.return_code)
