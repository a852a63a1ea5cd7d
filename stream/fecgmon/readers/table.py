"""Turns a table of numbers, from text or an array, into signals, a rate and gaps."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from fecgmon.readers.leads import kind_of, volts, words
from fecgmon.readers.signal_file import Channel, Run, SignalFile
from fecgmon.readers.timing import SECONDS, Timing, counts_up, read_timing
from fecgmon.signals import Floats

#: The unit of a column that was written as a time of day, and has been turned into seconds.
CLOCK = "clock"
_TIME_NAME = re.compile(r"time|elapsed|\b(zeit|temps|tiempo|tempo|tijd|czas|date)\b|^(ts?|tm)$")
_INDEX_NAME = re.compile(
    r"index|^(samples?( (number|num|no|nr|id|count))?|idx|n|no|nr|row|frame|seq|unnamed 0)$"
)
_UNIT_IN_NAME = re.compile(r"(.*?)\s*(?:[(\[](.+)[)\]]|[_ /]([^\W\d_]+))")
_PROBE_ROWS = 2000
_DAISY_ROWS, _DAISY_HZ, _DAISY_ABDOMINAL, _DAISY_THORACIC = 2500, 250, 5, 3


@dataclass(kw_only=True)
class Table:
    columns: list[Channel]
    rows: int
    #: (first row, row after the last) -> (rows, columns)
    read: Callable[[int, int], Floats]
    #: The rate that the file states in so many words.
    fs: float | None = None
    notes: list[str] = field(default_factory=list)


def open_table(path: Path, format: str, table: Table) -> SignalFile:
    columns = [_with_unit(column) for column in table.columns]
    probe = table.read(0, min(table.rows, _PROBE_ROWS))
    clocks = [i for i, column in enumerate(columns) if is_time(column)]
    indexes = [i for i, column in enumerate(columns) if _INDEX_NAME.search(words(column.name))]
    clocks += [
        i
        for i, column in enumerate(columns)
        if i not in clocks + indexes and kind_of(column) == "unknown" and counts_up(probe[:, i])
    ]
    signals = [i for i in range(len(columns)) if i not in clocks + indexes]
    timing = _best_timing(table, columns, clocks)

    def read(first: int, last: int, indices: Sequence[int]) -> list[Floats]:
        rows = table.read(first, last)
        return [rows[:, signals[index]] for index in indices]

    file = SignalFile(
        path=path,
        format=format,
        channels=[columns[i] for i in signals],
        frame_hz=table.fs or timing.fs,
        runs=timing.runs,
        read=read,
        no_rate=timing.remark,
        notes=[*table.notes, *([timing.remark] if timing.fs and timing.remark else [])],
    )
    if table.fs and timing.fs and not np.isclose(table.fs, timing.fs, rtol=0.01):
        file.frame_hz = None
        file.no_rate = f"it states {table.fs:g} Hz, but its time column gives {timing.fs:g} Hz"
    return _named_as_daisy(file) if _is_daisy(file) else file


def _with_unit(column: Channel) -> Channel:
    """Moves the unit of `abd1 (uV)` or `time_ms` out of the name."""
    parts = _UNIT_IN_NAME.fullmatch(column.name)
    if parts and parts[1] and not column.unit:
        unit = parts[2] or parts[3]
        # A bare V is more often a lead's name than a unit.
        if unit.casefold() in SECONDS or (volts(unit) and (parts[2] or len(unit) > 1)):
            return Channel(parts[1], unit)
    return Channel(column.name, column.name) if column.name.casefold() in SECONDS else column


def is_time(column: Channel) -> bool:
    column = _with_unit(column)
    name = words(column.name)
    return column.unit.casefold() in (*SECONDS, CLOCK) or bool(_TIME_NAME.search(name))


def _best_timing(table: Table, columns: list[Channel], clocks: list[int]) -> Timing:
    """The first time column that gives a rate; failing that, the first one."""
    timings = []
    for index in clocks:

        def read(first: int, last: int, index: int = index) -> Floats:
            return table.read(first, last)[:, index].astype(np.float64)

        unit = "s" if columns[index].unit == CLOCK else columns[index].unit.casefold()
        timings.append(read_timing(read, table.rows, SECONDS.get(unit)))
        if timings[-1].fs:
            return timings[-1]
    if timings:
        return timings[0]
    return Timing(None, [Run(0, table.rows, 0)], "it has no time column and states no rate")


def _is_daisy(file: SignalFile) -> bool:
    """DaISy's recording names nothing. It is known by its shape, and its much larger last leads."""
    count = _DAISY_ABDOMINAL + _DAISY_THORACIC
    shape = (file.runs, file.frame_hz, file.channels)
    if shape != ([Run(0, _DAISY_ROWS, 0)], _DAISY_HZ, [Channel("")] * count):
        return False
    sizes = np.std(file.read(0, _DAISY_ROWS, range(count)), axis=1)
    return bool(sizes[_DAISY_ABDOMINAL:].min() > 3 * sizes[:_DAISY_ABDOMINAL].max())


def _named_as_daisy(file: SignalFile) -> SignalFile:
    names = [f"abdomen_{lead + 1}" for lead in range(_DAISY_ABDOMINAL)]
    names += [f"thorax_{lead + 1}" for lead in range(_DAISY_THORACIC)]
    notes = [*file.notes, "taken for DaISy's layout: five abdominal leads, then three thoracic"]
    return replace(file, channels=[Channel(name) for name in names], notes=notes)
