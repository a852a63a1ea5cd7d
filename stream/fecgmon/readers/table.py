"""Turns a table of numbers, from text or an array, into signals, a rate and gaps."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np

from fecgmon.readers.leads import kind_of, volts, words
from fecgmon.readers.signal_file import Channel, SignalFile, Span
from fecgmon.readers.text.text_columns import check_not_in_turn
from fecgmon.readers.timing import SECONDS, Timing, counts_up, read_timing
from fecgmon.signals import Floats

#: The unit of a column that was written as a time of day, and has been turned into seconds.
CLOCK = "clock"
_TIME_NAME = re.compile(
    r"time(?! ?series)|elapsed|\b(zeit|temps|tiempo|tempo|tijd|czas|date)\b|^(ts?|tm)$"
)
_COUNTER_NAME = re.compile(r"(samples?|row|frame|seq)( \w+)?|n|no|nr|nseq|count|cnt|unnamed 0")
_UNIT_IN_NAME = re.compile(r"(.*?)\s*(?:[(\[](.+)[)\]]|(?:[_ /]|(?<=[Tt]ime)(?!s$))([^\W\d_]+))")
_PER_TIME = re.compile(r"(?:beats|[_ ]per)$", re.IGNORECASE)
_LEAD_NUMBER_NAME = re.compile(r"(ch|chan|channel|lead|electrode|sensor)( id| no| number| index)?")
Role: TypeAlias = Literal["signal", "time", "index"]
_PROBE_ROWS = 2000
_DAISY_ROWS, _DAISY_HZ, _DAISY_ABDOMINAL, _DAISY_THORACIC = 2500, 250, 5, 3


@dataclass(kw_only=True)
class Table:
    columns: list[Channel]
    rows: int
    #: (first row, row after the last) -> (rows, columns) of float64
    read: Callable[[int, int], Floats]
    #: The different rates that the file states in so many words.
    rates: tuple[float, ...] = ()
    notes: list[str] = field(default_factory=list)


def column_roles(table: Table) -> list[Role]:
    probe = table.read(0, min(table.rows, _PROBE_ROWS))
    for own, values in zip(table.columns, probe.T, strict=True):
        if _LEAD_NUMBER_NAME.fullmatch(words(own.name)):
            check_not_in_turn([f"{own.name} {value:g}" for value in values])
    return [
        _role(with_unit(own), values) for own, values in zip(table.columns, probe.T, strict=True)
    ]


def open_table(path: Path, format: str, table: Table) -> SignalFile:
    columns = [with_unit(column) for column in table.columns]
    roles = column_roles(table)
    signals = [i for i, role in enumerate(roles) if role == "signal"]
    timing, clock = _best_timing(table, columns, roles)
    stated = table.rates[0] if len(table.rates) == 1 else None

    def read(first: int, last: int, indices: Sequence[int]) -> list[Floats]:
        rows = table.read(first, last)
        return [rows[:, signals[index]] for index in indices]

    file = SignalFile(
        path=path,
        format=format,
        channels=[columns[i] for i in signals],
        frame_hz=stated or timing.fs,
        runs=timing.runs,
        read=read,
        no_rate=timing.remark,
        time_step=timing.unitless_step,
        is_table=True,
        notes=table.notes + ([timing.remark] if timing.fs and timing.remark else []),
    )
    if stated and timing.fs and not np.isclose(stated, timing.fs, rtol=0.01):
        file.frame_hz = None
        file.no_rate = f"it states {stated:g} Hz, but its time column gives {timing.fs:g} Hz"
    if len(table.rates) > 1:
        file.no_rate = f"it states {' and '.join(f'{rate:g} Hz' for rate in table.rates)}"
    if clock is not None:
        file.read_times = lambda: table.read(0, table.rows)[:, clock]
        if timing.unitless_step == 1 and not is_time(columns[clock]):
            file.time_step = None  # Row numbers, as pandas and R write them.
    return _named_as_daisy(file) if _is_daisy(file) else file


def with_unit(column: Channel) -> Channel:
    """Moves the unit of `abd1 (uV)` or `time_ms` out of the name."""
    parts = _UNIT_IN_NAME.fullmatch(column.name)
    if parts and parts[1] and not column.unit and not _PER_TIME.search(parts[1]):
        unit = parts[2] or parts[3]
        # A bare V is more often a lead's name than a unit.
        if unit.casefold() in SECONDS or (volts(unit) and (parts[2] or len(unit) > 1)):
            return replace(column, name=parts[1], unit=unit)
    is_unit = column.name.casefold() in SECONDS and column.name != "S"  # That starts a packet.
    return replace(column, unit=column.name) if is_unit else column


def is_time(column: Channel) -> bool:
    column = with_unit(column)
    name = words(column.name)
    return column.unit.casefold() in (*SECONDS, CLOCK) or bool(_TIME_NAME.search(name))


def _role(column: Channel, opening: Floats) -> Role:
    name = words(column.name)
    if is_time(column):
        may_be_lead = column.name == "T" or kind_of(column) in ("abdominal", "ecg")
        return "signal" if may_be_lead and _wanders(opening) else "time"
    if re.search(r"index|\bidx\b", name):
        return "index"
    if kind_of(Channel(column.name, column.unit)) == "unknown" and counts_up(opening):
        if _COUNTER_NAME.fullmatch(name):
            return "index"
        return "signal" if column.not_a_lead else "time"
    return "signal"


def _wanders(values: Floats) -> bool:
    """Whether a column goes up and down, and gets nowhere, as no clock does."""
    steps = np.diff(values[np.abs(values) < 1e30].astype(np.float64))
    goes_both_ways = min((steps > 0).sum(), (steps < 0).sum()) > len(steps) / 10
    return bool(goes_both_ways and np.abs(steps).sum() > 5 * abs(steps.sum()))


def _best_timing(
    table: Table, columns: list[Channel], roles: list[Role]
) -> tuple[Timing, int | None]:
    """By the first time column that gives a rate, or else by whatever shows the gaps.

    With it comes the index of that time column.
    """

    def timing_of(index: int) -> Timing:
        unit = "s" if columns[index].unit == CLOCK else columns[index].unit.casefold()
        return read_timing(
            lambda first, last: table.read(first, last)[:, index], table.rows, SECONDS.get(unit)
        )

    rateless = []
    times = [index for index, role in enumerate(roles) if role == "time"]
    for index in sorted(times, key=lambda index: not is_time(columns[index])):
        if (timing := timing_of(index)).fs:
            return timing, index
        rateless.append((timing, index))
    if rateless:
        return next((own for own in rateless if "backwards" not in own[0].remark), rateless[0])
    runs = timing_of(roles.index("index")).runs if "index" in roles else [Span(0, table.rows, 0)]
    return Timing(None, runs, "it has no time column and states no rate"), None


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
