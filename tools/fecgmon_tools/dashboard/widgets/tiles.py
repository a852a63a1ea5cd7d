"""The overview: a tile for each stream, those in alarm first."""

import math

from textual import events

from fecgmon_tools.dashboard.drawing.cells import Cells, Span
from fecgmon_tools.dashboard.drawing.digits import draw_rate
from fecgmon_tools.dashboard.drawing.palette import Ink
from fecgmon_tools.dashboard.state.hearts import HeartName
from fecgmon_tools.dashboard.state.stream import Stream
from fecgmon_tools.dashboard.widgets.bars import SOURCE_CHANGED
from fecgmon_tools.dashboard.widgets.canvas import Canvas
from fecgmon_tools.dashboard.widgets.cardiotocogram import TimeAxis, draw_activity, draw_rates
from fecgmon_tools.dashboard.widgets.readouts import rate_ink
from fecgmon_tools.output.wording import figure

#: Columns and rows. Tiles are as large as lets all of them fit, down to the smallest.
_LARGEST_TILE = (100, 18)
_SMALLEST_TILE = (26, 4)
#: From this size on, a tile has large digits and a trend.
_RICH_TILE = (38, 8)
_TREND_SPAN_S = 300


def arrange(count: int, width: int, height: int) -> tuple[int, int, int]:
    """The number of columns of tiles, and each tile's width and height."""

    def tile(columns: int) -> tuple[int, int]:
        rows = math.ceil(max(count, 1) / columns)
        tile_height = min(max(height // rows, _SMALLEST_TILE[1]), _LARGEST_TILE[1])
        return width // columns, tile_height

    def merit(columns: int) -> tuple[int, float]:
        tile_width, tile_height = tile(columns)
        fitting = min(columns * (height // tile_height), count)
        tile_width = min(tile_width, _LARGEST_TILE[0])
        return fitting, min(tile_width / _RICH_TILE[0], tile_height / _RICH_TILE[1])

    columns = max(range(1, max(width // _SMALLEST_TILE[0], 1) + 1), key=merit)
    return columns, *tile(columns)


class Tiles(Canvas):
    columns = 1
    #: Each tile's left, top, width and height as last painted, so a click opens what was seen.
    _boxes: tuple[tuple[tuple[int, int, int, int], Stream], ...] = ()

    def paint(self, cells: Cells) -> None:
        streams, chosen = self.session.roster.alarms_first, self.session.stream
        self.columns, width, height = arrange(len(streams), cells.width, cells.height)
        page_size = self.columns * max(cells.height // height, 1)
        page = streams.index(chosen) // page_size if chosen in streams else 0
        self._boxes = tuple(
            ((place % self.columns * width, place // self.columns * height, width, height), stream)
            for place, stream in enumerate(streams[page * page_size :][:page_size])
        )
        for box, stream in self._boxes:
            self._paint_tile(cells.part(*box), stream)
        if (pages := math.ceil(len(streams) / page_size)) > 1:
            cells.write_right(cells.height - 1, (f" page {page + 1} of {pages} ", Ink.BADGE))

    def on_click(self, click: events.Click) -> None:
        for (x, y, width, height), stream in self._boxes:
            if x <= click.x < x + width and y <= click.y < y + height:
                self.session.choose(stream, in_overview=False)

    def _paint_tile(self, cells: Cells, stream: Stream) -> None:
        chosen = stream is self.session.stream
        calm_ink = Ink.TEXT if chosen else Ink.FAINT
        inside = cells.frame(
            (self.session.roster.label(stream), Ink.STRONG),
            ink=Ink.ALARM if stream.alarms.active else calm_ink,
            lines="╔═╗║╚╝" if chosen else "╭─╮│╰╯",
            note=("SIMULATED", Ink.WARNING) if stream.simulated else None,
        )
        inside.write(0, inside.height - 1, _state_of(stream))
        body = inside.part(0, 0, inside.width, inside.height - 1)
        if cells.width < _RICH_TILE[0] or cells.height < _RICH_TILE[1]:
            for place, heart in enumerate(stream.history.hearts):
                body.write(8 * place, 0, *_lettered_rate(stream, heart))
            edge = cells.part(1, cells.height - 1, cells.width - 2, 1)
            activity = (" UA ", Ink.MUTED), (f"{figure(stream.activity)} ", Ink.UTERUS)
            edge.write(0, 0, (" ", Ink.MUTED), *_qualities(stream), (" ", Ink.MUTED))
            edge.write_right(0, *activity)
            return
        digits_width = 23 if body.width >= 52 and body.height >= 6 else 13
        _paint_numbers(body.part(0, 0, digits_width, body.height), stream)
        trend = body.part(digits_width + 1, 0, body.width, body.height)
        axis = TimeAxis(stream.seconds, _TREND_SPAN_S, trend.width)
        rate_rows = trend.height - trend.height // 3
        draw_rates(trend.part(0, 0, trend.width, rate_rows), stream.history, axis)
        draw_activity(trend.part(0, rate_rows, trend.width, trend.height), stream, axis)


def _paint_numbers(cells: Cells, stream: Stream) -> None:
    hearts = stream.history.fetal_hearts
    rows = (cells.height - 2) // len(hearts)
    for place, heart in enumerate(hearts):
        box = cells.part(0, place * rows, cells.width, rows)
        draw_rate(box, stream.bpm(heart), rate_ink(stream, heart))
        if stream.history.twins:
            box.write(0, rows // 2, (stream.letter(heart), Ink.MUTED))
    cells.write(0, cells.height - 2, *_qualities(stream))
    cells.write(0, cells.height - 1, *_lettered_rate(stream, "maternal"))
    cells.write_right(cells.height - 1, ("UA ", Ink.MUTED), (figure(stream.activity), Ink.UTERUS))


def _lettered_rate(stream: Stream, heart: HeartName) -> tuple[Span, Span]:
    letter = stream.letter(heart)
    name = f"#{letter}" if letter.isdigit() else letter
    return (f"{name} ", Ink.MUTED), (figure(stream.bpm(heart)), rate_ink(stream, heart))


def _qualities(stream: Stream) -> tuple[Span, Span]:
    shares = (figure(stream.quality(heart), ".0%") for heart in stream.history.fetal_hearts)
    return ("q ", Ink.MUTED), (" ".join(shares), Ink.TEXT)


def _state_of(stream: Stream) -> Span:
    if alarms := stream.alarms.active:
        words = alarms[0].title + (f" +{len(alarms) - 1}" if len(alarms) > 1 else "")
        return (words, Ink.ALARM) if alarms[0].acknowledged else (words, Ink.ALARM_BADGE)
    if stream.alarms.source_changed:
        return SOURCE_CHANGED, Ink.WARNING_BADGE
    return (stream.trouble, Ink.WARNING) if stream.trouble else ("No alarms", Ink.MUTED)
