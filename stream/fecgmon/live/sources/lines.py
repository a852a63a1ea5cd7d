"""Lines of samples, as a microcontroller prints them, from a pipe or a port."""

import itertools
import logging
import re
import time
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from fecgmon.errors import InputError, blamed_on
from fecgmon.live.sources.reconnecting import DeviceLostError
from fecgmon.live.sources.time_columns import TimeColumns
from fecgmon.live.sources.timekeeping import Timekeeper
from fecgmon.readers.opening import check_monitorable
from fecgmon.readers.text.stream import LineReader
from fecgmon.signals import Floats
from fecgmon.wire.codec import Chunk

log = logging.getLogger(__name__)

_LONGEST_LINE_BYTES = 1 << 14
_LINE_END = re.compile(rb"[\r\n]+")
_NOT_TEXT = re.compile("[\ufffd\x00-\x08\x0e-\x1f]")
#: The layout is worked out from the first lines. They must hold a whole heartbeat, or a lead that
#: drifts upward could pass for a counter. The monitor waits longer than this before it speaks.
_HEAD_S = 2.0
_HEAD_LINES = 500
#: So much without the lines being complete is not lines of samples.
_HEAD_CHARS = 1 << 22
#: Bytes read at the wrong baud rate are about half undecodable. A boot message is far less.
_MOST_NOT_TEXT = 0.25
_ENOUGH_TO_TELL_CHARS = 4096


class Batch(NamedTuple):
    lines: list[str]
    arrived_s: float


def split_lines(pieces: Iterable[bytes]) -> Iterator[Batch]:
    """Whole lines, as soon as they are there."""
    rest = b""
    for piece in pieces:
        *lines, rest = _LINE_END.split(rest + piece)
        if len(rest) > _LONGEST_LINE_BYTES:
            lines, rest = [*lines, rest[:_LONGEST_LINE_BYTES]], b""
        if texts := [line.decode("utf-8-sig", "replace") for line in lines if line]:
            yield Batch(texts, time.monotonic())
    if rest:
        yield Batch([rest.decode("utf-8-sig", "replace")], time.monotonic())


class LineStream:
    """One device's lines, over any number of connections. `source` names it in messages."""

    def __init__(
        self, source: str, stream: str, fs: float | None, channels: str | None, is_port: bool
    ) -> None:
        self._source, self._stream, self._is_port = source, stream, is_port
        self._fs, self._channels = fs, channels
        self._reader: LineReader | None = None
        self._has_warned = False

    def chunks(self, batches: Iterator[Batch]) -> Iterator[Chunk]:
        """One run, which ends with the lines."""
        with blamed_on(self._source):
            head, arrivals_s = self._head(batches)
            reader, rows = self._understand(head)
        leads = reader.recording
        check_monitorable(self._source, leads)
        self._reader = reader
        summary = f"{', '.join(leads.lead_names)} at {leads.fs:g} Hz"
        log.info("%s: %s", self._stream, "; ".join([summary, *leads.notes]))
        times = TimeColumns(
            self._stream, reader.columns, reader.roles, rows, leads.fs, self._is_port
        )
        keeper = Timekeeper(
            self._stream,
            leads.fs,
            len(leads.indices),
            leads.unit,
            times.checks,
            has_clock=times.has_clock,
        )

        def push(rows: Floats, arrivals_s: Floats) -> list[Chunk]:
            if reader.garbled and not self._has_warned:
                self._has_warned = True
                log.warning("%s: garbled lines count as missing samples", self._stream)
            return keeper.push(reader.leads(rows), *times.marks(rows, arrivals_s))

        yield from push(rows, np.array(arrivals_s[len(head) - len(rows) :]))
        try:
            for batch in batches:
                rows = reader.parse(batch.lines)
                yield from push(rows, np.full(len(rows), batch.arrived_s))
        except DeviceLostError:
            yield from keeper.flush()
            raise
        yield from keeper.end()

    def _head(self, batches: Iterator[Batch]) -> tuple[list[str], list[float]]:
        head: list[str] = []
        arrivals_s: list[float] = []
        chars = not_text = 0
        for lines, arrived_s in batches:
            head += lines
            arrivals_s += itertools.repeat(arrived_s, len(lines))
            chars += sum(map(len, lines))
            not_text += sum(len(_NOT_TEXT.findall(line)) for line in lines)
            if chars > _ENOUGH_TO_TELL_CHARS and not_text > _MOST_NOT_TEXT * chars:
                remedy = "check ?baud=, or use brainflow: for its boards" * self._is_port
                raise InputError(f"it does not send text; {remedy or 'a sample is a line'}")
            if len(head) >= max(_HEAD_LINES, _HEAD_S * (self._fs or 0)) or chars > _HEAD_CHARS:
                break
        return head, arrivals_s

    def _understand(self, head: list[str]) -> tuple[LineReader, Floats]:
        """A device that comes back need not print its header again, and keeps its leads."""
        if known := self._reader:
            rows = known.parse(head)
            is_sample = np.isfinite(rows).any(axis=1)
            if is_sample.sum() > len(head) / 2:
                return known, rows[is_sample.argmax() :]
        reader = LineReader(head, self._channels, self._fs)
        return reader, reader.opening
