"""Finds the signals, their names and their rate among the variables of a MAT or NumPy file."""

import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np

from fecgmon.errors import InputError
from fecgmon.readers.arrays.variables import Variables
from fecgmon.readers.leads import default_leads, listing, words
from fecgmon.readers.matrix import Matrix
from fecgmon.readers.signal_file import Channel, SignalFile
from fecgmon.readers.table import Table, open_table
from fecgmon.readers.timing import SECONDS
from fecgmon.signals import Floats

_RATE_NAME = re.compile(r"(fs|sr|srate|sfreq|fsample|rate|sampl(e|ing) ?(rate|freq(uency)?))( hz)?")
_NAMES_NAME = re.compile(
    r"((ch|chan|channel|lead|sig|signal) ?)?(names?|labels?)"
    r"|channels|leads|columns|titles( block 1)?"
)
_INTERVAL_NAME = re.compile(r"isi|dt|sampl(e|ing) ?(interval|period)")
_UNIT_NAME = re.compile(r"units?")
_MAX_COLUMNS = 1024
_LONGEST_INTERVAL_S = 0.1


def open_longest(path: Path, variables: Variables) -> SignalFile:
    """The longest matrices, side by side."""
    matrices = {name: value for name, value in variables.items() if isinstance(value, Matrix)}
    rows = max((matrix.rows for matrix in matrices.values()), default=0)
    if rows < 2:
        raise InputError("it holds no array of numbers with one or two dimensions")
    longest = [name for name, matrix in matrices.items() if matrix.rows == rows]
    # Cells as long as a plain matrix are more likely parts of it than further leads.
    longest = [name for name in longest if not name.rpartition(".")[2].isdecimal()] or longest
    file = open_variables(path, variables, longest)
    leads = [file.channels[index] for index in default_leads(file, "abdominal")]
    wide = [name for name in longest if matrices[name].columns > 1]
    rivals = [name for name in wide if any(lead.name.startswith(f"{name}_") for lead in leads)]
    if len(rivals) > 1:  # Such as a recording and its filtered copy.
        file.undecided = (
            f"{' and '.join(rivals)} could each hold the leads: "
            f"choose with --channels from {listing(file)}"
        )
    return file


def open_variables(path: Path, variables: Variables, names: Collection[str]) -> SignalFile:
    """The matrices of these names, side by side."""
    matrices = {name: value for name in names if isinstance(value := variables[name], Matrix)}
    if sum(matrix.columns for matrix in matrices.values()) > _MAX_COLUMNS:
        raise InputError(f"it has more than {_MAX_COLUMNS} channels")
    columns: list[Channel] = []
    for name, matrix in matrices.items():
        labels = _texts(variables, _NAMES_NAME, name, matrix.columns)
        if matrix.columns == 1 and not (labels and len(matrices) == 1):
            own = [name.rpartition(".")[2]]
        elif len(labels) == matrix.columns:
            own = labels
        else:
            own = [f"{name}_{n + 1}" if name else "" for n in range(matrix.columns)]
        own_units = _texts(variables, _UNIT_NAME, name, matrix.columns) if len(own) > 1 else []
        own_units = own_units or [""] * matrix.columns
        columns += map(Channel, own, own_units)

    def read(first: int, last: int) -> Floats:
        return np.hstack([m.read(first, last) for m in matrices.values()], dtype=np.float64)

    rows = min(matrix.rows for matrix in matrices.values())
    table = Table(columns=columns, rows=rows, read=read, rates=_rates(variables, matrices))
    file = open_table(path, "", table)
    if units := _texts(variables, _UNIT_NAME, next(iter(matrices)), 1):
        file.channels = [replace(channel, unit=units[0]) for channel in file.channels]
    return file


def _matches(pattern: re.Pattern[str], name: str) -> bool:
    return bool(pattern.fullmatch(words(name.rpartition(".")[2])))


def scalar(value: Matrix | list[str] | None) -> float | None:
    """The one number that a variable holds, once or for each channel, or as text."""
    if isinstance(value, list):
        stated = re.fullmatch(r"(\d+\.?\d*)( ?Hz)?", "".join(value))
        return float(stated[1]) if stated else None
    if value is None or value.rows * value.columns > _MAX_COLUMNS:
        return None
    numbers = np.unique(value.read(0, value.rows))
    return float(numbers[0]) if len(numbers) == 1 and np.isfinite(numbers[0]) else None


def _nearest(variables: Variables, pattern: re.Pattern[str], matrix: str) -> list[str]:
    """The matching names: a matrix's own attributes, else the nearest group's, else any."""
    names = [name for name in variables if _matches(pattern, name)]
    path = matrix.split(".")
    for scope in (".".join(path[:depth]) for depth in range(len(path), -1, -1)):
        if own := [name for name in names if name.rpartition(".")[0] == scope]:
            return own
    return names


def _texts(variables: Variables, pattern: re.Pattern[str], matrix: str, count: int) -> list[str]:
    found = (variables[name] for name in _nearest(variables, pattern, matrix))
    return next((value for value in found if isinstance(value, list) and len(value) == count), [])


def _rates(variables: Variables, matrices: Collection[str]) -> tuple[float, ...]:
    """The different rates that are stated, as such or else as intervals."""
    stated = {name for own in matrices for name in _nearest(variables, _RATE_NAME, own)}
    rates = {scalar(variables[name]) for name in stated} - {None}
    if not rates:
        for name in {name for own in matrices for name in _nearest(variables, _INTERVAL_NAME, own)}:
            unit = variables.get(f"{name}_units", ["s"])
            unit_s = SECONDS.get("".join(unit).casefold(), 0) if isinstance(unit, list) else 0
            interval_s = (scalar(variables[name]) or 0) * unit_s
            # With no unit stated, a longer one is more likely in milliseconds.
            if interval_s > 0 and (interval_s < _LONGEST_INTERVAL_S or unit != ["s"]):
                rates.add(round(1 / interval_s, 6))
    return tuple(sorted(rate for rate in rates if rate is not None))
