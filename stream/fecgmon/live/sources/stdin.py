"""Lines of samples on standard input, as a serial device prints them."""

import logging
import math
import os
import re
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fecgmon.errors import InputError, blamed_on
from fecgmon.live.sources import Feed, new_run
from fecgmon.readers.opening import check_monitorable, choose_leads
from fecgmon.readers.table import Table, open_table
from fecgmon.readers.text import cells
from fecgmon.readers.text.layout import Layout, column_layout, find_separator, is_content
from fecgmon.readers.text.preamble import stated_rate
from fecgmon.signals import Floats, check_rate
from fecgmon.wire.codec import Chunk

log = logging.getLogger(__name__)

STREAM = "stdin"
_READ_BYTES = 1 << 16
_LONGEST_LINE_BYTES = 1 << 14
_LINE_END = re.compile(rb"[\r\n]+")
#: The layout is worked out from the first lines. They must hold a whole heartbeat, or a lead that
#: drifts upward could pass for a counter. The monitor waits longer than this before it speaks.
_HEAD_S = 2.0
_HEAD_LINES = 500


@dataclass(frozen=True)
class Stdin:
    """Laid out like a text file. Each line is the next sample, whatever a time column says."""

    fs: float | None
    channels: str | None
    is_live = True
    is_flat_out = False

    def open(self) -> Feed:
        if os.isatty(0):
            raise InputError("--source - reads samples from a pipe, but there is a terminal here")
        if self.fs is not None:
            check_rate(self.fs, ": check --fs")
        return self._feed

    def _feed(self, _: Callable[[str], bool], stop: threading.Event) -> Iterator[Chunk]:
        batches = _read_lines()
        head: list[str] = []
        for lines in batches:
            head += lines
            if len(head) >= max(_HEAD_LINES, _HEAD_S * (self.fs or 0)):
                break
        with blamed_on("standard input"):
            parser = _Parser(column_layout(head, find_separator(head)))
            layout = parser.layout
            rows = parser.parse(head[layout.skipped :])
            # The table always shows the newest rows, so its choice of leads applies to each batch.
            table = Table(
                columns=list(layout.columns.values()),
                rows=len(rows),
                read=lambda first, last: rows[first:last],
                fs=stated_rate(head[: layout.skipped]),
            )
            file = open_table(Path(STREAM), "text", table)
            chosen = choose_leads(file, self.channels, self.fs, "abdominal")
        check_monitorable("standard input", chosen)
        log.info("%s: %s at %g Hz", STREAM, ", ".join(chosen.lead_names), chosen.fs)
        run, start, end = new_run(), 0, False
        while not stop.is_set():
            yield Chunk(
                stream=STREAM,
                run=run,
                start=start,
                fs=chosen.fs,
                samples=np.stack(file.read(0, len(rows), chosen.indices), axis=1),
                unit=chosen.unit,
                sent=time.time(),
                end=end,
            )
            if end:
                return
            start += len(rows)
            lines = next(batches, [])
            rows, end = parser.parse(lines), not lines


class _Parser:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._warned = False

    def parse(self, lines: list[str]) -> Floats:
        """A garbled line counts as a missing sample, which keeps time true."""
        rows = [self._row(line) for line in lines if is_content(line)]
        return np.array(rows, np.float64).reshape(-1, len(self.layout.columns))

    def _row(self, line: str) -> list[float]:
        layout = self.layout
        row = cells.split(line.replace('"', ""), layout.separator)
        if len(row) < layout.width or any(row[layout.width :]):
            row = ["garbled"] * layout.width
        values = [
            cells.clock(row[i]) if ":" in row[i] else cells.number(row[i], layout.decimal_mark)
            for i in layout.columns
        ]
        if None in values and not self._warned:
            self._warned = True
            log.warning("%s: lines such as %r count as missing samples", STREAM, line[:40])
        return [math.nan if value is None else value for value in values]


def _read_lines() -> Iterator[list[str]]:
    """Whole lines, as soon as they are there. The descriptor is read directly: a thread that waits
    in sys.stdin holds a lock that the interpreter needs in order to exit."""
    rest = b""
    while data := os.read(0, _READ_BYTES):
        *lines, rest = _LINE_END.split(rest + data)
        rest = rest[:_LONGEST_LINE_BYTES]
        if texts := [line.decode("utf-8-sig", "replace") for line in lines if line]:
            yield texts
    if rest:
        yield [rest.decode("utf-8-sig", "replace")]
