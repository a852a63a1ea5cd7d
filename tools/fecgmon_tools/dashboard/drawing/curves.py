"""Draws curves in Braille dots, two across and four down in each cell."""

import numpy as np

from fecgmon.signals import Floats, Ints
from fecgmon_tools.dashboard.drawing.cells import Cells
from fecgmon_tools.dashboard.drawing.palette import Ink

DOTS_ACROSS, DOTS_DOWN = 2, 4
_BRAILLE = 0x2800
#: For the left and the right column of a cell: the bits of its first 0 to 4 dots from the top.
_FIRST_DOTS = np.cumsum([[0, 0x01, 0x02, 0x04, 0x40], [0, 0x08, 0x10, 0x20, 0x80]], axis=1)


def first_column_s(end_s: float, span_s: float, columns: int) -> float:
    """The time of the left edge."""
    column_s = span_s / columns
    return (int(end_s / column_s) - columns) * column_s


def column_edges(end_s: float, span_s: float, columns: int, rate_hz: float) -> tuple[float, Ints]:
    """The time of the left edge, and the sample index at which each column of dots begins.

    Columns are fixed in the stream's time, so a curve keeps its shape while it scrolls.
    """
    column_s = span_s / columns
    first = round(first_column_s(end_s, span_s, columns) / column_s)
    edges = np.floor(np.arange(first, first + columns + 1) * (column_s * rate_hz)).astype(np.int64)
    return first * column_s, edges


def envelope(values: Floats, edges: Ints) -> tuple[Floats, Floats]:
    """The least and greatest value in each column, so that no peak is lost, however narrow.

    `values` runs from the first edge up to and including the last. A column with no value is NaN.
    """
    starts = edges - edges[0]
    return np.fmin.reduceat(values, starts)[:-1], np.fmax.reduceat(values, starts)[:-1]


def dot_row(values: Floats, scale: tuple[float, float], rows: int) -> Floats:
    """Which dot from the top shows each value. Values off the scale stay at its edge."""
    bottom, top = scale
    last = rows * DOTS_DOWN - 1
    return np.rint((top - np.clip(values, bottom, top)) * (last / (top - bottom)))


def draw_curve(
    cells: Cells, low: Floats, high: Floats, scale: tuple[float, float], ink: Ink
) -> None:
    """Draws an envelope as an unbroken line, but for its NaN columns.

    In a cell that it shares, an earlier curve keeps its dots, unless it is a faint guide.
    """
    top, bottom = dot_row(high, scale, cells.height), dot_row(low, scale, cells.height)
    missing = np.isnan(top)
    # Each column reaches to the dot beside its left neighbour.
    top[1:], bottom[1:] = np.fmin(top[1:], bottom[:-1] + 1), np.fmax(bottom[1:], top[:-1] - 1)
    top[missing], bottom[missing] = 0, -1
    above = np.arange(0, cells.height * DOTS_DOWN, DOTS_DOWN)[:, None]
    first = np.minimum(np.maximum(top.astype(np.intp) - above, 0), DOTS_DOWN)
    last = np.minimum(np.maximum(bottom.astype(np.intp) + 1 - above, 0), DOTS_DOWN)
    left, right = _FIRST_DOTS
    bits = left[last[:, ::2]] - left[first[:, ::2]] + right[last[:, 1::2]] - right[first[:, 1::2]]
    drawn = bits > 0
    under = cells.codes[drawn]
    kept = (under >> 8 == _BRAILLE >> 8) & (cells.ink[drawn] != Ink.FAINT)
    cells.codes[drawn] = np.where(kept, under, _BRAILLE) | bits[drawn]
    cells.ink[drawn] = ink
