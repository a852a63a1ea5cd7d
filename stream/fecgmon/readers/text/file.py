"""Opens a text file as a table of numbers, which is parsed once and spooled."""

from contextlib import ExitStack
from pathlib import Path

from fecgmon.readers.matrix import new_spool
from fecgmon.readers.signal_file import SignalFile
from fecgmon.readers.table import open_table
from fecgmon.readers.text import cells
from fecgmon.readers.text.columns import leads_in_columns
from fecgmon.readers.text.decoding import open_text
from fecgmon.readers.text.layout import MAX_COLUMNS, column_layout, find_separator
from fecgmon.readers.text.lines import read_head
from fecgmon.readers.text.rows import leads_in_rows

_MIN_SAMPLES_IN_A_ROW = 40


def open_delimited(path: Path) -> SignalFile:
    with open_text(path) as text, ExitStack() as closing:
        head = read_head(text)
        separator = find_separator(head)
        widest = max(len(cells.split(line, separator)) for line in head[-3:])
        spool = closing.enter_context(new_spool())
        text.seek(0)
        if widest > MAX_COLUMNS or widest > max(_MIN_SAMPLES_IN_A_ROW, len(head)):
            table = leads_in_rows(text, head, separator, spool)
        else:
            table = leads_in_columns(text, head, column_layout(head, separator), spool)
        closing.pop_all()  # The table reads the spool from here on.
    return open_table(path, "OpenBCI text" if "%OpenBCI" in head[0] else "text", table)
