"""ADInstruments LabChart's text export.

Each block of a recording begins with lines of `Key=` and values, and its time may start again.
A sample's line may have a date and a time in front, and a comment behind.
"""

import itertools
import re
from collections.abc import Iterable, Iterator

from fecgmon.errors import InputError
from fecgmon.readers.signal_file import Channel
from fecgmon.readers.text import cells
from fecgmon.readers.text.export import Columns, Export
from fecgmon.readers.timing import DAY_S, SECONDS

_KEY = re.compile(r"([A-Za-z]+)=[\t,;]?(.*)")
_COMMENT = re.compile(r"[\t,;]#[*\d].*")
_Header = dict[str, list[str]]


def text_export(head: list[str]) -> Export | None:
    lines = [own for own in itertools.takewhile(bool, map(_KEY.match, head)) if own]
    if not any(own[1] == "ChannelTitle" for own in lines):
        return None
    separator = next((mark for mark in "\t;" if mark in head[0]), ",")
    header = {own[1]: cells.split(own[2].rstrip(separator), separator) for own in lines}
    titles = header["ChannelTitle"]
    units = header.get("UnitName") or [own.rpartition(" ")[2] for own in header.get("Range", [])]
    channels = list(map(Channel, titles, [own.strip("*") for own in units] + [""] * len(titles)))
    size, _, unit = header.get("Interval", [""])[0].partition(" ")
    interval_s = (_number(size) or 0) * SECONDS.get(unit.casefold(), 0)

    def name(columns: Columns) -> Columns:
        *_, (position, time) = [(-1, Channel("")), *list(columns.items())[: -len(channels)]]
        # With a further column, of event markers say, every title would move to its neighbour.
        is_shifted = position > 0 and _often_falls(head[len(lines) :], separator, position)
        if len(columns) < len(channels) or is_shifted:
            raise InputError(
                f"it has {len(channels)} titles, and {len(columns)} columns: "
                "export only the time and the channels"
            )
        times = {position: Channel("time", time.unit or "s")} if position >= 0 else {}
        return times | dict(zip(list(columns)[-len(channels) :], channels, strict=True))

    return Export(
        format="LabChart text",
        header_lines=len(lines),
        fs=round(1 / interval_s, 6) if interval_s > 0 else None,
        rewrite=lambda lines: _as_one_block(lines, header, separator),
        name=name,
    )


def _often_falls(lines: list[str], separator: str, position: int) -> bool:
    """Whether a column is no time, which falls only where a block begins."""
    rows = (cells.split(line, separator) for line in lines)
    values = [_number(row[position]) or 0 for row in rows if position < len(row)]
    return sum(after < before for before, after in itertools.pairwise(values)) > len(values) / 10


def _as_one_block(lines: Iterable[str], first: _Header, separator: str) -> Iterator[str]:
    """Drops comments and later headers, and counts each block's time from the first block's."""
    header, offset_s, previous = dict(first), 0.0, ""
    is_new_block = False
    for line in lines:
        if key := _KEY.match(line):
            header[key[1]] = cells.split(key[2].rstrip(separator), separator)
            is_new_block = True
            yield "\n"
            continue
        time, _, values = (_COMMENT.sub("", line) if "#" in line else line).partition(separator)
        if is_new_block and line.strip():
            offset_s, is_new_block = _offset_s(first, header, time, previous), False
        if offset_s and (seconds := _number(time)) is not None:
            mark = "," if "," in line and separator != "," else "."
            time = f"{seconds + offset_s:.6f}".replace(".", mark)
        previous = time if line.strip() else previous
        yield time + (separator if values else "") + values


def _offset_s(first: _Header, header: _Header, time: str, previous: str) -> float:
    if any(first.get(key) != header.get(key) for key in ("Interval", "ChannelTitle")):
        raise InputError("its blocks differ in rate or channels: export one block at a time")
    start_s, end_s = _number(time), _number(previous)
    if start_s is None or end_s is None or start_s > end_s:
        return 0.0  # Its times run on by themselves.
    days = [_number(own.get("ExcelDateTime", [""])[0]) or 0 for own in (first, header)]
    offset_s = (days[1] - days[0]) * DAY_S
    if not start_s + offset_s > end_s:
        raise InputError("it does not tell when each block began: export one block at a time")
    return offset_s


def _number(cell: str) -> float | None:
    return cells.number(cell.replace(",", "."), ".")
