"""Parses a text file once, a block at a time, into a table of numbers."""

import itertools
import math
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, TextIO

import numpy as np

from fecgmon.errors import InputError
from fecgmon.readers.leads import kind_of
from fecgmon.readers.matrix import new_spool, stored_matrix
from fecgmon.readers.signal_file import Channel, SignalFile
from fecgmon.readers.table import CLOCK, Table, is_time, open_table
from fecgmon.readers.text import cells
from fecgmon.readers.text.decoding import open_text
from fecgmon.readers.text.layout import (
    MAX_COLUMNS,
    Layout,
    column_layout,
    find_separator,
    is_content,
)
from fecgmon.readers.text.preamble import stated_rate
from fecgmon.signals import Floats

_HEAD_LINES = 400
_BLOCK_LINES = 4096
_PIECE_CHARS = 1 << 15
_FLOAT = np.dtype(np.float64)  # A Unix time needs all its digits.
_MIN_SAMPLES_IN_A_ROW = 40


def open_delimited(path: Path) -> SignalFile:
    with open_text(path) as text, ExitStack() as closing:
        head = _head(text)
        separator = find_separator(head)
        widest = max(len(cells.split(line, separator)) for line in head[-3:])
        spool = closing.enter_context(new_spool())
        text.seek(0)
        if widest > MAX_COLUMNS or widest > max(_MIN_SAMPLES_IN_A_ROW, len(head)):
            table = _leads_in_rows(text, head, separator, spool)
        else:
            table = _leads_in_columns(text, head, column_layout(head, separator), spool)
        closing.pop_all()  # The table reads the spool from here on.
    return open_table(path, "OpenBCI text" if "%OpenBCI" in head[0] else "text", table)


def _pieces(text: TextIO) -> Iterator[str]:
    """The next line, in pieces of a bounded length."""
    while piece := text.readline(_PIECE_CHARS):
        yield piece
        if piece.endswith("\n"):
            return


def _head(text: TextIO) -> list[str]:
    """The beginnings of the first lines, less any empty ones at the end."""
    lines: list[str] = []
    while len(lines) < _HEAD_LINES and (first := next(pieces := _pieces(text), "")):
        lines.append(first)
        for _ in pieces:
            pass
    while lines and not any(char.isalnum() for char in lines[-1]):
        lines.pop()
    return lines


def _leads_in_columns(text: TextIO, head: list[str], layout: Layout, spool: IO[bytes]) -> Table:
    clocks = [i for i, column in enumerate(layout.columns.values()) if column.unit == CLOCK]
    # In a single column, a spreadsheet writes an empty cell as an empty line.
    blank_is_missing = layout.width == 1 and 3 * sum(not x.strip() for x in head) < len(head)
    lines = itertools.islice(text, layout.skipped, None)
    line_number, rows, used = layout.skipped + 1, 0, 0
    latest = dict.fromkeys(clocks, -math.inf)
    # A column with no name and no value is a margin, or a separator at the end of each line.
    kept = np.array([bool(column.name) for column in layout.columns.values()])
    while block := list(itertools.islice(lines, _BLOCK_LINES)):
        values = _parse_plain(block, layout)
        if values is None:
            values = _parse_carefully(block, layout, line_number, blank_is_missing)
        for column in clocks:
            latest[column] = _carry_past_midnight(values[:, column], latest[column])
        spool.write(values.tobytes())
        known = ~np.isnan(values)
        kept |= known.any(axis=0)
        filled = np.flatnonzero(known.any(axis=1))
        used = rows + int(filled[-1]) + 1 if len(filled) else used  # Less trailing empty rows.
        rows += len(values)
        line_number += len(block)
    matrix = stored_matrix(spool, _FLOAT, used, len(layout.columns), time_is_outer=True)
    return Table(
        columns=list(itertools.compress(layout.columns.values(), kept)),
        rows=used,
        read=lambda first, last: matrix.read(first, last)[:, kept],
        fs=stated_rate(head[: layout.skipped]),
    )


def _parse_plain(lines: list[str], layout: Layout) -> Floats | None:
    """NumPy's parser, many times faster; None unless every line is full and plain."""
    joined = "".join(lines)
    blanks = layout.separator == cells.BLANKS
    found = len(joined.split()) if blanks else joined.count(layout.separator) + len(lines)
    if found != layout.width * len(lines) or not joined.strip():
        return None
    if layout.decimal_mark == ",":
        if "." in joined or layout.separator == ",":
            return None
        joined = joined.replace(",", ".")
    mark = layout.separator
    for missing in ("-",) if blanks else ("-", ""):
        for end in (mark, mark, "\n"):  # Twice, as neighbours share a separator.
            joined = joined.replace(f"{mark}{missing}{end}", f"{mark}nan{end}")
    try:
        values = np.loadtxt(
            joined.split("\n"),
            delimiter=None if blanks else layout.separator,
            usecols=list(layout.columns),
            converters={i: _clock for i, own in layout.columns.items() if own.unit == CLOCK},
            comments=None,
            quotechar='"',
            ndmin=2,
        )
    except ValueError:
        return None
    return values if len(values) == len(lines) else None


def _clock(cell: str) -> float:
    seconds = cells.clock(cell)
    if seconds is None:
        raise ValueError(cell)
    return seconds


def _parse_carefully(
    lines: list[str], layout: Layout, first_number: int, blank_is_missing: bool
) -> Floats:
    timed = any(map(is_time, layout.columns.values()))
    rows = []
    for line_number, line in enumerate(lines, first_number):
        row = cells.split(line, layout.separator)
        is_blank = not line.strip() and len(row) <= 1
        if cells.is_comment(line) or (is_blank and not blank_is_missing):
            continue
        if len(row) < layout.width and not line.endswith("\n") and layout.width > 1:
            continue  # The file was cut off within its last line, maybe within a number.
        values = _parse_row(row, layout, line_number)
        # Where times place the samples, an empty row is none. Elsewhere it keeps time true.
        if not (timed and all(map(math.isnan, values))):
            rows.append(values)
    return np.array(rows, _FLOAT).reshape(-1, len(layout.columns))


def _parse_row(row: list[str], layout: Layout, line_number: int) -> list[float]:
    short = layout.separator == cells.BLANKS and 0 < len(row) < layout.width
    if short or any(row[layout.width :]):
        raise InputError(f"line {line_number} has {len(row)} cells, not {layout.width}")
    values = []
    for index, column in layout.columns.items():
        cell = row[index] if index < len(row) else ""
        is_clock = column.unit == CLOCK
        value = cells.clock(cell) if is_clock else cells.number(cell, layout.decimal_mark)
        if value is None and kind_of(column) != "other":
            raise InputError(
                f"line {line_number}, column {index + 1}: {cell[:40]!r} is not a "
                f"{'time' if is_clock else 'number'}; leave a missing value empty"
            )
        values.append(math.nan if value is None else value)
    return values


def _carry_past_midnight(times: Floats, latest: float) -> float:
    """Adds a day, in place, each time a clock starts again. Returns the last time."""
    known = np.flatnonzero(np.isfinite(times))
    if not len(known):
        return latest
    before = latest if math.isfinite(latest) else times[known[0]]
    fall = -np.diff(times[known], prepend=before)
    times[known] += cells.DAY_S * np.cumsum(np.maximum(0, np.round(fall / cells.DAY_S)))
    return float(times[known[-1]])


def _leads_in_rows(text: TextIO, head: list[str], separator: str, spool: IO[bytes]) -> Table:
    """Each long line is a lead, or the times, and may begin with a name and a unit."""
    openings = [cells.split(line, separator)[:MAX_COLUMNS] for line in head]
    is_lead = [
        is_content(line) and sum(bool(cell) and not cells.is_text(cell) for cell in row) > 8
        for line, row in zip(head, openings, strict=True)
    ]
    leads = list(itertools.compress(openings, is_lead))
    if not leads or len(head) == _HEAD_LINES:
        raise InputError(f"it is not a table of up to {MAX_COLUMNS} leads")
    titles = max(len(list(itertools.takewhile(cells.is_text, row))) for row in leads)
    mark = cells.decimal_mark(cell for row in leads for cell in row[titles:-1])
    columns, lengths = [], set()
    for line_number, (row, wanted) in enumerate(zip(openings, is_lead, strict=True), 1):
        name, unit = [*row[:titles], "", ""][:2]
        is_clock = wanted and ":" in row[titles]
        length, latest = 0, -math.inf
        for part in _cells_of_line(text, separator, titles):
            if not wanted:
                continue
            parsed = [cells.clock(x) if is_clock else cells.number(x, mark) for x in part]
            if None in parsed:
                culprit = part[parsed.index(None)]
                raise InputError(f"line {line_number}: {culprit[:40]!r} is not a number")
            values = np.array(parsed, _FLOAT)
            if is_clock:
                latest = _carry_past_midnight(values, latest)
            spool.write(values.tobytes())
            length += len(values)
        if wanted:
            columns.append(Channel(name, CLOCK if is_clock else unit.strip("()[]-")))
            lengths.add(length)
    if len(lengths) > 1:
        raise InputError(f"its rows hold from {min(lengths)} to {max(lengths)} values")
    matrix = stored_matrix(spool, _FLOAT, len(columns), lengths.pop())
    ends_in_separator = bool(np.isnan(matrix.read(matrix.rows - 1, matrix.rows)).all())
    fs = stated_rate([line for line, wanted in zip(head, is_lead, strict=True) if not wanted])
    return Table(columns=columns, rows=matrix.rows - ends_in_separator, read=matrix.read, fs=fs)


def _cells_of_line(text: TextIO, separator: str, skipped: int) -> Iterator[list[str]]:
    rest = ""
    for piece in _pieces(text):
        rest += piece
        cut = rest.rfind(separator)
        if rest.count('"', 0, cut) % 2:  # That separator is inside a quoted cell.
            cut = rest.rfind(separator, 0, rest.rfind('"', 0, cut))
        if cut > 0:
            yield cells.split(rest[:cut], separator)[skipped:]
            rest, skipped = rest[cut + 1 :], 0
    yield cells.split(rest, separator)[skipped:]
