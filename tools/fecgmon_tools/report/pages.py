"""Lays a report out on paper: A4 pages for PDF, one long sheet for PNG."""

import io
import math
import textwrap
from collections.abc import Iterator
from functools import partial

from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from fecgmon.errors import InputError
from fecgmon_tools.output.pictures import drawable
from fecgmon_tools.report.parts import (
    MUTED,
    NOTICE,
    PLOT_CM,
    POINTS_DPI,
    Area,
    Plot,
    Report,
    Table,
    paper,
)

_A4_CM = 29.7
_TOP_CM = 2.2
_BOTTOM_CM = 1.4
_HEADING_CM = 0.75
_LINE_CM = 0.42
_NAME_COLUMN_CM = 4.2
# As many characters as fit a line, at the sizes used below.
_TITLE_CHARACTERS, _ROW_CHARACTERS, _CAPTION_CHARACTERS = 56, 88, 128
_PNG_DPI = 150
#: About 18,000 pixels. Viewers fail on much taller pictures.
_TALLEST_PNG_CM = 300


def as_pdf(report: Report) -> bytes:
    pages = _paginate(report, room_cm=_A4_CM - _TOP_CM - _BOTTOM_CM)
    file = io.BytesIO()
    with PdfPages(file, metadata={"Title": report.title, "Creator": "fecgmon"}) as pdf:
        for number, page in enumerate(pages, 1):
            figure = _draw_page(report, page, _A4_CM, f"page {number} of {len(pages)}")
            pdf.savefig(figure, dpi=POINTS_DPI)
    return file.getvalue()


def as_png(report: Report) -> bytes:
    (page,) = _paginate(report, room_cm=math.inf)
    height_cm = _TOP_CM + sum(map(_height_cm, page)) + _BOTTOM_CM
    if height_cm > _TALLEST_PNG_CM:
        raise InputError("this record is too long for one picture: write a .pdf or .html")
    file = io.BytesIO()
    _draw_page(report, page, height_cm, "").savefig(file, format="png", dpi=_PNG_DPI)
    return file.getvalue()


def _paginate(report: Report, room_cm: float) -> list[list[Plot]]:
    pages: list[list[Plot]] = [[]]
    for part in report.parts:
        for plot in _table_lines(part) if isinstance(part, Table) else [part]:
            if sum(map(_height_cm, [*pages[-1], plot])) > room_cm:
                pages.append([])
            pages[-1].append(plot)
    return pages


def _table_lines(table: Table) -> Iterator[Plot]:
    """Each line on its own, so that a long table flows over pages."""
    heading = table.heading
    for name, value in table.rows:
        for line in textwrap.wrap(drawable(value), _ROW_CHARACTERS) or [""]:
            yield Plot(heading, "", _LINE_CM, partial(_draw_line, name, line))
            heading = name = ""


def _draw_line(name: str, value: str, area: Area) -> None:
    area.text(0, 0, name, color=MUTED)
    area.text(_NAME_COLUMN_CM, 0, value)


def _caption_lines(plot: Plot) -> list[str]:
    return textwrap.wrap(drawable(plot.caption), _CAPTION_CHARACTERS)


def _height_cm(plot: Plot) -> float:
    return _HEADING_CM * bool(plot.heading) + _LINE_CM * len(_caption_lines(plot)) + plot.height_cm


def _draw_page(report: Report, page: list[Plot], height_cm: float, number: str) -> Figure:
    figure = paper(height_cm)
    whole, title = Area(figure), drawable(report.title)
    whole.text(0, 1.2, title, 14 * min(_TITLE_CHARACTERS / len(title), 1), weight="bold")
    whole.text(0, height_cm - 1.1, NOTICE, size=7, color=MUTED)
    whole.text(PLOT_CM, height_cm - 1.1, number, size=7, color=MUTED, ha="right")
    y_cm = _TOP_CM
    for plot in page:
        if plot.heading:
            whole.text(0, y_cm + 0.25, plot.heading, size=9.5, weight="bold")
            y_cm += _HEADING_CM
        for line in _caption_lines(plot):
            whole.text(0, y_cm, line, size=7, color=MUTED)
            y_cm += _LINE_CM
        plot.draw(Area(figure, y_cm))
        y_cm += plot.height_cm
    return figure
