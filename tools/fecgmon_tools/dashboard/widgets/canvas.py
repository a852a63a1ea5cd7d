"""The base of the dashboard's widgets."""

from typing import ClassVar

from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from fecgmon_tools.dashboard.drawing.cells import Cells, Span
from fecgmon_tools.dashboard.drawing.palette import Ink
from fecgmon_tools.dashboard.state.session import Session
from fecgmon_tools.dashboard.state.stream import Stream
from fecgmon_tools.output.wording import clock

#: On a screen with fewer rows, panels have a line above them instead of a box around them.
ROOMY_ROWS = 36


class Canvas(Widget):
    """Paints a grid of cells, and troubles the terminal only if it differs from the last one.

    Nothing is laid out again, and no text is ever parsed as markup.
    """

    ALLOW_SELECT: ClassVar[bool] = False

    def __init__(self, session: Session, id: str | None = None) -> None:
        super().__init__(id=id)
        self.session = session
        self._cells = Cells.blank(0, 0)
        self._dark = True
        self._strips: list[Strip] = []

    def paint(self, cells: Cells) -> None:
        raise NotImplementedError

    def repaint(self) -> None:
        if self._paint_anew():
            self.refresh()

    def render_lines(self, crop: Region) -> list[Strip]:
        """Goes past Textual's cache of styled lines, which has nothing to add to finished ones."""
        if (self._cells.width, self._cells.height) != self.size:
            self._paint_anew()
        strips = self._strips[crop.y : crop.bottom]
        if self.app.no_color:
            for line_filter in self.get_line_filters():
                strips = [strip.apply_filter(line_filter, self.colors[1]) for strip in strips]
        return [strip.crop(crop.x, crop.right) for strip in strips]

    def _paint_anew(self) -> bool:
        cells, dark = Cells.blank(*self.size), self.app.current_theme.dark
        if cells.codes.size:
            self.paint(cells)
        if dark == self._dark and cells.same_as(self._cells):
            return False
        self._cells, self._dark, self._strips = cells, dark, cells.strips(dark)
        return True


class Panel(Canvas):
    """A titled part of the open stream's page."""

    @property
    def stream(self) -> Stream:
        return self.session.stream

    def not_live_note(self) -> Span | None:
        """For a plot that does not show the present."""
        if (view := self.session.view).frozen:
            return f" FROZEN at {clock(view.end_s)} ", Ink.WARNING_BADGE
        if self.stream.trouble and self.stream.seconds:
            return " NOT LIVE ", Ink.WARNING_BADGE
        return None

    def inside(self, cells: Cells, *title: Span, note: Span | None = None) -> Cells:
        if self.app.size.height >= ROOMY_ROWS:
            return cells.frame(*title, note=note)
        return cells.rule(*title, note=note)
