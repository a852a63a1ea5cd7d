"""Turns a table of numbers, from text or an array, into signals, a rate and gaps."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np

from fecgmon.readers.leads import kind_of, volts, words
from fecgmon.readers.signal_file import Channel, SignalFile, Span
from fecgmon.readers.timing import SECONDS, Timing, counts_up, read_timing
from fecgmon.signals import Floats

#: The unit of a column that was written as a time of day, and has been turned into seconds.
CLOCK = "clock"
_TIME_NAME = re.compile(
    r"time(?! ?series)|elapsed|\b(zeit|temps|tiempo|tempo|tijd|czas|date)\b|^(ts?|tm)$"
)
_COUNTER_NAME = re.compile(r"(samples?|row|frame|seq)( \w+)?|n|no|nr|nseq|count|cnt|unnamed 0")
_UNIT_IN_NAME = re.compile(r"(.*?)\s*(?:[(\[](.+)[)\]]|(?:[_ /]|(?<=[Tt]ime)(?!s$))([^\W\d_]+))")
Role: TypeAlias = Literal["signal", "time", "index"]
_PROBE_ROWS = 2000
_DAISY_ROWS, _DAISY_HZ, _DAISY_ABDOMINAL, _DAISY_THORACIC = 2500, 250, 5, 3


@dataclass(kw_only=True)
class Table:
    columns: list[Channel]
    rows: int
    #: (first row, row after the last) -> (rows, columns) of float64
    read: Callable[[int, int], Floats]
    #: The rate that the file states in so many words.
    fs: float | None = None
    notes: list[str] = field(default_factory=list)


def column_roles(table: Table) -> list[Role]:
    probe = table.read(0, min(table.rows, _PROBE_ROWS))
    return [
        _role(with_unit(own), values) for own, values in zip(table.columns, probe.T, strict=True)
    ]


def open_table(path: Path, format: str, table: Table) -> SignalFile:
    columns = [with_unit(column) for column in table.columns]
    roles = column_roles(table)
    signals = [i for i, role in enumerate(roles) if role == "signal"]
    timing = _best_timing(table, columns, roles)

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
        time_step=timing.unitless_step,
        is_table=True,
        notes=table.notes + ([timing.remark] if timing.fs and timing.remark else []),
    )
    if table.fs and timing.fs and not np.isclose(table.fs, timing.fs, rtol=0.01):
        file.frame_hz = None
        file.no_rate = f"it states {table.fs:g} Hz, but its time column gives {timing.fs:g} Hz"
    return _named_as_daisy(file) if _is_daisy(file) else file


def with_unit(column: Channel) -> Channel:
    """Moves the unit of `abd1 (uV)` or `time_ms` out of the name."""
    parts = _UNIT_IN_NAME.fullmatch(column.name)
    if parts and parts[1] and not column.unit:
        unit = parts[2] or parts[3]
        # A bare V is more often a lead's name than a unit.
        if unit.casefold() in SECONDS or (volts(unit) and (parts[2] or len(unit) > 1)):
            return replace(column, name=parts[1], unit=unit)
    return replace(column, unit=column.name) if column.name.casefold() in SECONDS else column


def is_time(column: Channel) -> bool:
    column = with_unit(column)
    name = words(column.name)
    return column.unit.casefold() in (*SECONDS, CLOCK) or bool(_TIME_NAME.search(name))


def _role(column: Channel, opening: Floats) -> Role:
    name = words(column.name)
    if is_time(column):
        return "time"
    if re.search(r"index|\bidx\b", name):
        return "index"
    if kind_of(Channel(column.name, column.unit)) == "unknown" and counts_up(opening):
        if _COUNTER_NAME.fullmatch(name):
            return "index"
        return "signal" if column.not_a_lead else "time"
    return "signal"


def _best_timing(table: Table, columns: list[Channel], roles: list[Role]) -> Timing:
    """The first time column that gives a rate; failing that, whatever shows the gaps."""

    def timing_of(index: int) -> Timing:
        unit = "s" if columns[index].unit == CLOCK else columns[index].unit.casefold()
        return read_timing(
            lambda first, last: table.read(first, last)[:, index], table.rows, SECONDS.get(unit)
        )

    rateless = []
    times = [index for index, role in enumerate(roles) if role == "time"]
    for timing in map(timing_of, sorted(times, key=lambda index: not is_time(columns[index]))):
        if timing.fs:
            return timing
        rateless.append(timing)
    if rateless:
        return next((own for own in rateless if "backwards" not in own.remark), rateless[0])
    runs = timing_of(roles.index("index")).runs if "index" in roles else [Span(0, table.rows, 0)]
    return Timing(None, runs, "it has no time column and states no rate")


def _is_daisy(file: SignalFile) -> bool:
    """DaISy's recording names nothing. It is known by its shape, and its much larger last leads."""
    count = _DAISY_ABDOMINAL + _DAISY_THORACIC
    shape = (file.runs, file.frame_hz, file.channels)
    if shape != ([Span(0, _DAISY_ROWS, 0)], _DAISY_HZ, [Channel("")] * count):
        return False
    sizes = np.std(file.read(0, _DAISY_ROWS, range(count)), axis=1)
    return bool(sizes[_DAISY_ABDOMINAL:].min() > 3 * sizes[:_DAISY_ABDOMINAL].max())


def _named_as_daisy(file: SignalFile) -> SignalFile:
    names = [f"abdomen_{lead + 1}" for lead in range(_DAISY_ABDOMINAL)]
    names += [f"thorax_{lead + 1}" for lead in range(_DAISY_THORACIC)]
    notes = [*file.notes, "taken for DaISy's layout: five abdominal leads, then three thoracic"]
    return replace(file, channels=[Channel(name) for name in names], notes=notes)
