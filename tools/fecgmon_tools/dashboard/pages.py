"""The two pages, each with its own keys: one stream, and the overview of all."""

from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical

from fecgmon_tools.dashboard.state.hearts import FETAL_HEARTS, HEARTS
from fecgmon_tools.dashboard.state.session import Session
from fecgmon_tools.dashboard.state.view import BEAT_SIZES
from fecgmon_tools.dashboard.widgets.beat import AveragedBeat
from fecgmon_tools.dashboard.widgets.ecg import Ecg
from fecgmon_tools.dashboard.widgets.readouts import Figures, RateCard, RecentLog
from fecgmon_tools.dashboard.widgets.tiles import Tiles
from fecgmon_tools.dashboard.widgets.trend import Trend


class StreamPage(Horizontal, can_focus=True):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("space,f", "freeze", "Freeze"),
        Binding("plus,equals_sign", "zoom_ecg(-1)", "Zoom", key_display="+-"),
        Binding("minus", "zoom_ecg(1)", show=False),
        Binding("left_square_bracket", "zoom_trend(-1)", "Trend", key_display="[]"),
        Binding("right_square_bracket", "zoom_trend(1)", show=False),
        Binding("left", "scroll_ecg(-1)", show=False),
        Binding("right", "scroll_ecg(1)", show=False),
        Binding("pageup,shift+left", "scroll_trend(-1)", show=False),
        Binding("pagedown,shift+right", "scroll_trend(1)", show=False),
        Binding("end", "live", show=False),
        Binding("l,down", "lead(1)", "Lead"),
        Binding("L,up", "lead(-1)", show=False),
        Binding("s", "beat_size", "Beat"),
        Binding("v", "kinds", show=False),
        Binding("n", "neighbour(1)", show=False),
        Binding("p", "neighbour(-1)", show=False),
        Binding("o,escape", "overview", "All"),
    ]

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._view = session.view
        self.ecg = Ecg(session)

    def compose(self) -> ComposeResult:
        with Vertical(id="readouts"):
            yield from (RateCard(self._session, heart) for heart in HEARTS)
            yield Figures(self._session)
            yield RecentLog(self._session)
        with Vertical():
            yield Trend(self._session)
            with Horizontal(id="signals"):
                yield self.ecg
                with Vertical(id="beats"):
                    yield from (AveragedBeat(self._session, heart) for heart in FETAL_HEARTS)

    def arrange_panels(self) -> None:
        """Tells the stylesheet which panels there are."""
        self.set_class(self._session.stream.history.twins, "twins")
        for size in BEAT_SIZES:
            self.set_class(size == self._view.beat_size, f"beat-{size}")

    def action_freeze(self) -> None:
        self._view.frozen = not self._view.frozen

    def action_live(self) -> None:
        self._view.frozen = False

    def action_zoom_ecg(self, steps: int) -> None:
        self._view.zoom_ecg(steps)

    def action_zoom_trend(self, steps: int) -> None:
        self._view.zoom_trend(steps)

    def action_scroll_ecg(self, direction: int) -> None:
        self._view.scroll(direction * self._view.ecg_span_s / 2)

    def action_scroll_trend(self, direction: int) -> None:
        self._view.scroll(direction * self._view.trend_span_s / 4)

    def action_lead(self, steps: int) -> None:
        self._view.change_lead(steps)

    def action_kinds(self) -> None:
        self._view.change_kinds()

    def action_beat_size(self) -> None:
        self._view.change_beat_size()

    def action_neighbour(self, steps: int) -> None:
        self._session.choose_neighbour(steps)

    def action_overview(self) -> None:
        self._session.choose(self._session.stream, in_overview=True)


class OverviewPage(Vertical, can_focus=True):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter,o", "open", "Open", key_display="enter"),
        Binding("right,n", "move(1, 0)", "Choose", key_display="←↑↓→"),
        Binding("left,p", "move(-1, 0)", show=False),
        Binding("down", "move(0, 1)", show=False),
        Binding("up", "move(0, -1)", show=False),
    ]

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._tiles = Tiles(session)

    def compose(self) -> ComposeResult:
        yield self._tiles

    def action_open(self) -> None:
        self._session.choose(self._session.stream, in_overview=False)

    def action_move(self, across: int, down: int) -> None:
        self._session.choose_neighbour(across + down * self._tiles.columns)
