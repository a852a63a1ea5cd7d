"""Parses a text file with a line for each sample, a block at a time."""

import itertools
import math
from typing import IO, TextIO

import numpy as np

from fecgmon.errors import InputError
from fecgmon.readers.leads import kind_of
from fecgmon.readers.matrix import stored_matrix
from fecgmon.readers.table import CLOCK, Table, is_time
from fecgmon.readers.text import cells
from fecgmon.readers.text.cells import CELL, carry_past_midnight
from fecgmon.readers.text.export import GARBLED
from fecgmon.readers.text.layout import Layout
from fecgmon.signals import Floats

_BLOCK_LINES = 4096


def leads_in_columns(text: TextIO, head: list[str], layout: Layout, spool: IO[bytes]) -> Table:
    clocks = [i for i, column in enumerate(layout.columns.values()) if column.unit == CLOCK]
    # In a single column, a spreadsheet writes an empty cell as an empty line.
    is_column = layout.width == 1 and layout.export.format == "text"
    blank_is_missing = is_column and 3 * sum(not line.strip() for line in head) < len(head)
    lines = itertools.islice(layout.export.table_lines(text), layout.skipped, None)
    notes, garbled = layout.notes, 0
    line_number, rows, used = layout.skipped + 1, 0, 0
    latest = dict.fromkeys(clocks, -math.inf)
    # A column with no name and no value is a margin, or a separator at the end of each line.
    kept = np.array([bool(column.name) for column in layout.columns.values()])
    while block := list(itertools.islice(lines, _BLOCK_LINES)):
        values = _parse_plain(block, layout)
        if values is None:
            values = _parse_carefully(block, layout, line_number, blank_is_missing)
        for column in clocks:
            latest[column] = carry_past_midnight(values[:, column], latest[column])
        spool.write(values.tobytes())
        known = ~np.isnan(values)
        kept |= known.any(axis=0)
        filled = np.flatnonzero(known.any(axis=1))
        used = rows + int(filled[-1]) + 1 if len(filled) else used  # Less trailing empty rows.
        rows += len(values)
        if not garbled and GARBLED in block:
            first_garbled = line_number + block.index(GARBLED)
        garbled += block.count(GARBLED)
        line_number += len(block)
    if garbled:
        notes.append(
            f"garbled lines count as missing samples: {garbled}, from line {first_garbled}"
        )
    matrix = stored_matrix(spool, CELL, used, len(layout.columns), time_is_outer=True)
    return Table(
        columns=list(itertools.compress(layout.columns.values(), kept)),
        rows=used,
        read=lambda first, last: matrix.read(first, last)[:, kept],
        rates=layout.rates,
        notes=notes,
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
        if line == GARBLED:
            rows.append([math.nan] * len(layout.columns))
            continue
        row = cells.split(line, layout.separator)
        is_blank = not line.strip() and len(row) <= 1
        if cells.is_comment(line) or (is_blank and not blank_is_missing):
            continue
        if len(row) < layout.least_width and not line.endswith("\n") and layout.width > 1:
            continue  # The file was cut off within its last line, maybe within a number.
        values = _parse_row(row, layout, line_number)
        # Where times place the samples, an empty row is none. Elsewhere it keeps time true.
        if not (timed and all(map(math.isnan, values))):
            rows.append(values)
    return np.array(rows, CELL).reshape(-1, len(layout.columns))


def _parse_row(row: list[str], layout: Layout, line_number: int) -> list[float]:
    short = layout.separator == cells.BLANKS and 0 < len(row) < layout.least_width
    if short or layout.has_extra_values(row):
        raise InputError(f"line {line_number} has {len(row)} cells, not {layout.width}")
    values = []
    for index, column in layout.columns.items():
        cell = row[index] if index < len(row) else ""
        is_clock = column.unit == CLOCK
        value = cells.clock(cell) if is_clock else cells.number(cell, layout.decimal_mark)
        if value is None and kind_of(column) not in ("other", "toco"):
            raise InputError(
                f"line {line_number}, column {index + 1}: {cell[:40]!r} is not a "
                f"{'time' if is_clock else 'number'}; leave a missing value empty"
            )
        values.append(math.nan if value is None else value)
    return values
