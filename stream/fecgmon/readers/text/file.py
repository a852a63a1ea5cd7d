"""Opens a text file as a table of numbers, which is parsed once and spooled."""

from contextlib import ExitStack
from pathlib import Path
from typing import TextIO

from fecgmon.readers.matrix import new_spool
from fecgmon.readers.signal_file import SignalFile
from fecgmon.readers.table import open_table
from fecgmon.readers.text import cells
from fecgmon.readers.text.columns import leads_in_columns
from fecgmon.readers.text.decoding import open_text
from fecgmon.readers.text.layout import MAX_COLUMNS, find_separator
from fecgmon.readers.text.lines import read_head
from fecgmon.readers.text.recognition import find_layout, makers_export
from fecgmon.readers.text.rows import leads_in_rows

_MIN_SAMPLES_IN_A_ROW = 40


def open_delimited(path: Path) -> SignalFile:
    with open_text(path) as text:
        return read_delimited(path, text)


def read_delimited(path: Path, text: TextIO) -> SignalFile:
    """`text` is what `path` holds, and must be able to seek to its start."""
    with ExitStack() as closing:
        head = read_head(text)
        spool = closing.enter_context(new_spool())
        text.seek(0)
        if separator := _separator_of_rows(head):
            format, table = "text", leads_in_rows(text, head, separator, spool)
        else:
            layout = find_layout(head)
            format, table = layout.export.format, leads_in_columns(text, head, layout, spool)
        closing.pop_all()  # The table reads the spool from here on.
    return open_table(path, format, table)


def _separator_of_rows(head: list[str]) -> str | None:
    """The separator, if the lines are so long that each is a lead."""
    if makers_export(head):
        return None
    separator = find_separator(head)
    widest = max(len(cells.split(line, separator)) for line in head[-3:])
    in_rows = widest > MAX_COLUMNS or widest > max(_MIN_SAMPLES_IN_A_ROW, len(head))
    return separator if in_rows else None
