"""The pieces that a report is made of, and the paper they are drawn on, measured in cm."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fecgmon_tools.output.pictures import drawable

NOTICE = "Research software, not a medical device. This report gives no diagnosis."
#: The width of A4, which leaves 18 cm for a plot between the margins.
PAPER_CM = 21.0
LEFT_CM = 1.8
PLOT_CM = 18.0
MUTED = "#5f6b7a"
#: For the clouds of points that are too many to keep as shapes.
POINTS_DPI = 300
_CM_AN_INCH = 2.54


@dataclass(frozen=True)
class Area:
    """A figure from `top_cm` down."""

    figure: Figure
    top_cm: float = 0.0

    def axes(self, x_cm: float, y_cm: float, width_cm: float, height_cm: float) -> Axes:
        left, bottom = self._share(x_cm, y_cm + height_cm)
        right, top = self._share(x_cm + width_cm, y_cm)
        axes = self.figure.add_axes((left, bottom, right - left, top - bottom))
        axes.tick_params(labelsize=7, length=2, pad=2, colors=MUTED)
        axes.spines[:].set(linewidth=0.5, color=MUTED)
        return axes

    def text(self, x_cm: float, y_cm: float, words: str, size: float = 8, **look: Any) -> None:
        """Writes words as they are: a dollar sign in a name starts no formula."""
        place = self._share(x_cm, y_cm)
        self.figure.text(*place, drawable(words), size=size, va="top", parse_math=False, **look)

    def _share(self, x_cm: float, y_cm: float) -> tuple[float, float]:
        height_cm = self.figure.get_figheight() * _CM_AN_INCH
        return (LEFT_CM + x_cm) / PAPER_CM, 1 - (self.top_cm + y_cm) / height_cm


@dataclass(frozen=True)
class Plot:
    heading: str
    caption: str
    height_cm: float
    draw: Callable[[Area], None]


@dataclass(frozen=True)
class Table:
    heading: str
    #: The first column is short, and names the row.
    rows: list[tuple[str, str]]


@dataclass(frozen=True)
class Report:
    title: str
    parts: list[Plot | Table]


def paper(height_cm: float) -> Figure:
    return Figure(figsize=(PAPER_CM / _CM_AN_INCH, height_cm / _CM_AN_INCH))
