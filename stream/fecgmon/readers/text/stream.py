"""Lines of samples that are still arriving, laid out as in a text file."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fecgmon.readers.leads import conversion
from fecgmon.readers.opening import choose_leads
from fecgmon.readers.table import CLOCK, Table, column_roles, open_table, with_unit
from fecgmon.readers.text import cells
from fecgmon.readers.text.recognition import find_layout
from fecgmon.signals import Floats, Samples


class LineReader:
    """Works out the layout and the leads from `head`, the first lines, and parses later ones alike.

    `head` should span a heartbeat or two. `channels` and `fs` are as for `open_recording`.
    """

    def __init__(
        self, head: list[str], channels: str | Sequence[str | int] | None, fs: float | None
    ) -> None:
        layout = self._layout = find_layout(head)
        #: The number of lines so far that could not be read in full.
        self.garbled = 0
        #: The head's own samples, as `parse` gives them.
        self.opening = opening = self.parse(head[layout.skipped :])
        table = Table(
            columns=list(layout.columns.values()),
            rows=len(opening),
            read=lambda first, last: opening[first:last],
            rates=layout.rates,
            notes=layout.notes,
        )
        #: For each column of parsed rows. Times of day are in seconds, with the unit `CLOCK`.
        self.columns = [with_unit(column) for column in table.columns]
        self.roles = column_roles(table)
        file = replace(open_table(Path("lines"), layout.export.format, table), is_whole=False)
        #: The head, which tells the leads' names, rate and unit, and has the notes.
        self.recording = choose_leads(file, channels, fs, "abdominal")
        signals = [i for i, role in enumerate(self.roles) if role == "signal"]
        self._leads = [signals[index] for index in self.recording.indices]
        self._gains = [conversion(self.columns[i].unit, self.recording.unit) for i in self._leads]

    def parse(self, lines: list[str]) -> Floats:
        """(rows, columns). What is garbled is NaN, and keeps its row so that time stays true."""
        plain = self._layout.export.rewrite(lines)
        rows = [self._row(line) for line in plain if cells.is_content(line)]
        return np.array(rows, np.float64).reshape(len(rows), len(self._layout.columns))

    def leads(self, rows: Floats) -> Samples:
        """The chosen leads of parsed rows, in the recording's unit."""
        with np.errstate(over="ignore"):
            return np.asarray(rows[:, self._leads] * self._gains)

    def _row(self, line: str) -> list[float]:
        layout = self._layout
        row = cells.split(line.replace('"', ""), layout.separator)
        if len(row) < layout.least_width or layout.has_extra_values(row):
            self.garbled += 1
            return [math.nan] * len(layout.columns)
        row += [""] * (layout.width - len(row))
        values = [
            cells.clock(row[i]) if own.unit == CLOCK else cells.number(row[i], layout.decimal_mark)
            for i, own in layout.columns.items()
        ]
        self.garbled += None in values
        return [math.nan if value is None else value for value in values]
