import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from fecgmon_tools.dashboard.drawing import curves
from fecgmon_tools.dashboard.drawing.cells import Cells
from fecgmon_tools.dashboard.drawing.digits import draw_rate
from fecgmon_tools.dashboard.drawing.palette import Ink
from fecgmon_tools.dashboard.widgets.tiles import arrange


def rows(cells):
    return [strip.text for strip in cells.strips(dark=True)]


@given(st.integers(1, 400), st.sampled_from([1, 4, 30]), st.floats(0, 1e5), st.floats(0, 0.999))
def test_a_peak_of_one_sample_shows_at_any_width(width, span_s, end_s, place):
    _, edges = curves.column_edges(end_s, span_s, 2 * width, 250)
    values = np.zeros(edges[-1] - edges[0] + 1)
    values[int(place * (len(values) - 1))] = 1
    cells = Cells.blank(width, 3)
    curves.draw_curve(cells, *curves.envelope(values, edges), (0, 1), Ink.FETAL)
    top_dots = (cells.codes[0].astype(int) - 0x2800).clip(0) & 0b1001
    assert top_dots.any()


def test_a_curve_is_joined_up_and_broken_only_by_missing_values():
    values, cells = np.array([0, 1, 2, 3, np.nan, np.nan, 0, 3]), Cells.blank(4, 1)
    curves.draw_curve(cells, values, values, (0, 3), Ink.FETAL)
    assert rows(cells) == ["⡠⠊ ⡸"]


def test_a_curve_does_not_rub_out_another_that_shares_its_cells():
    cells = Cells.blank(1, 1)
    for level, ink in ((1, Ink.FAINT), (0, Ink.MATERNAL), (3, Ink.FETAL)):
        curves.draw_curve(cells, np.full(2, level), np.full(2, level), (0, 3), ink)
    assert rows(cells) == ["⣉"]


def test_digits_grow_to_their_box_and_fall_back_to_text():
    small, tiny = Cells.blank(11, 3), Cells.blank(5, 1)
    draw_rate(small, 139.6, Ink.FETAL)
    draw_rate(tiny, 139.6, Ink.FETAL)
    assert rows(small) == ["▄▄  ▄ ▄ ▄▄▄", " █  █▄█ █ █", "▄█▄   █ █▄█"]
    assert rows(tiny) == [" 140 "]


@given(st.text(st.sampled_from("a床\u0301\x1b[\n\U000f0000❤\ufe0f\u200d😀")), st.integers(1, 12))
def test_any_text_keeps_the_row_its_width(text, width):
    cells = Cells.blank(width, 1)
    cells.write(0, 0, (text, Ink.TEXT), ("!", Ink.MUTED))
    (row,) = rows(cells)
    assert cell_len(row) == width and row.isprintable()


@pytest.mark.parametrize(("count", "width", "height"), [(2, 80, 21), (15, 80, 21), (98, 200, 57)])
def test_tiles_shrink_until_all_fit(count, width, height):
    columns, tile_width, tile_height = arrange(count, width, height)
    assert columns * tile_width <= width
    assert columns * (height // tile_height) >= count
