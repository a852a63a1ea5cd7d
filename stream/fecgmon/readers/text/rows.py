"""Parses a text file in which each long line is a lead."""

import itertools
import math
from collections.abc import Iterator
from typing import IO, TextIO

import numpy as np

from fecgmon.errors import InputError
from fecgmon.readers.matrix import stored_matrix
from fecgmon.readers.signal_file import Channel
from fecgmon.readers.table import CLOCK, Table
from fecgmon.readers.text import cells
from fecgmon.readers.text.cells import CELL, carry_past_midnight, is_content
from fecgmon.readers.text.layout import MAX_COLUMNS
from fecgmon.readers.text.lines import HEAD_LINES, line_pieces
from fecgmon.readers.text.preamble import stated_rates


def leads_in_rows(text: TextIO, head: list[str], separator: str, spool: IO[bytes]) -> Table:
    """Each long line is a lead, or the times, and may begin with a name and a unit."""
    openings = [cells.split(line, separator)[:MAX_COLUMNS] for line in head]
    is_lead = [
        is_content(line) and sum(bool(cell) and not cells.is_text(cell) for cell in row) > 8
        for line, row in zip(head, openings, strict=True)
    ]
    leads = list(itertools.compress(openings, is_lead))
    if not leads or len(head) == HEAD_LINES:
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
            values = np.array(parsed, CELL)
            if is_clock:
                latest = carry_past_midnight(values, latest)
            spool.write(values.tobytes())
            length += len(values)
        if wanted:
            columns.append(Channel(name, CLOCK if is_clock else unit.strip("()[]-")))
            lengths.add(length)
    if len(lengths) > 1:
        raise InputError(f"its rows hold from {min(lengths)} to {max(lengths)} values")
    matrix = stored_matrix(spool, CELL, len(columns), lengths.pop())
    ends_in_separator = bool(np.isnan(matrix.read(matrix.rows - 1, matrix.rows)).all())
    rates = stated_rates([line for line, wanted in zip(head, is_lead, strict=True) if not wanted])
    rows = matrix.rows - ends_in_separator
    return Table(columns=columns, rows=rows, read=matrix.read, rates=rates)


def _cells_of_line(text: TextIO, separator: str, skipped: int) -> Iterator[list[str]]:
    rest = ""
    for piece in line_pieces(text):
        rest += piece
        cut = rest.rfind(separator)
        if rest.count('"', 0, cut) % 2:  # That separator is inside a quoted cell.
            cut = rest.rfind(separator, 0, rest.rfind('"', 0, cut))
        if cut > 0:
            yield cells.split(rest[:cut], separator)[skipped:]
            rest, skipped = rest[cut + 1 :], 0
    yield cells.split(rest, separator)[skipped:]
