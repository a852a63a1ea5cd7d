"""Finds the signals, their names and their rate among the variables of a MAT or NumPy file."""

import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np

from fecgmon.errors import InputError
from fecgmon.readers.arrays.variables import Variables
from fecgmon.readers.leads import words
from fecgmon.readers.matrix import Matrix
from fecgmon.readers.signal_file import Channel, SignalFile
from fecgmon.readers.table import Table, open_table
from fecgmon.signals import Floats

_RATE_NAME = re.compile(r"(fs|sr|srate|sfreq|fsample|rate|sampl(e|ing) ?(rate|freq(uency)?))( hz)?")
_NAMES_NAME = re.compile(r"((ch|chan|channel|lead|sig|signal) ?)?(names?|labels?)|channels|leads")
_UNIT_NAME = re.compile(r"units?")
_MAX_COLUMNS = 1024


def open_longest(path: Path, variables: Variables) -> SignalFile:
    """The longest matrices, side by side."""
    matrices = {name: value for name, value in variables.items() if isinstance(value, Matrix)}
    rows = max((matrix.rows for matrix in matrices.values()), default=0)
    if rows < 2:
        raise InputError("it holds no array of numbers with one or two dimensions")
    longest = [name for name, matrix in matrices.items() if matrix.rows == rows]
    return open_variables(path, variables, longest)


def open_variables(path: Path, variables: Variables, names: Collection[str]) -> SignalFile:
    """The matrices of these names, side by side."""
    matrices = {name: value for name in names if isinstance(value := variables[name], Matrix)}
    if sum(matrix.columns for matrix in matrices.values()) > _MAX_COLUMNS:
        raise InputError(f"it has more than {_MAX_COLUMNS} channels")
    labels, units = _texts(variables, _NAMES_NAME), _texts(variables, _UNIT_NAME)
    columns: list[Channel] = []
    for name, matrix in matrices.items():
        if matrix.columns == 1:
            own = [name.rpartition(".")[2]]
        elif len(labels) == matrix.columns:
            own = labels
        else:
            own = [f"{name}_{n + 1}" if name else "" for n in range(matrix.columns)]
        own_units = units if len(units) == matrix.columns > 1 else [""] * matrix.columns
        columns += map(Channel, own, own_units)

    def read(first: int, last: int) -> Floats:
        return np.hstack([m.read(first, last) for m in matrices.values()], dtype=np.float64)

    rows = min(matrix.rows for matrix in matrices.values())
    table = Table(columns=columns, rows=rows, read=read, fs=_rate(variables))
    file = open_table(path, "", table)
    if len(units) == 1:
        file.channels = [replace(channel, unit=units[0]) for channel in file.channels]
    return file


def _matches(pattern: re.Pattern[str], name: str) -> bool:
    return bool(pattern.fullmatch(words(name.rpartition(".")[2])))


def _texts(variables: Variables, pattern: re.Pattern[str]) -> list[str]:
    found = (value for name, value in variables.items() if _matches(pattern, name))
    return next((value for value in found if isinstance(value, list)), [])


def _rate(variables: Variables) -> float | None:
    rates = {
        float(value.read(0, 1)[0, 0])
        for name, value in variables.items()
        if _matches(_RATE_NAME, name) and isinstance(value, Matrix) and value.rows == 1
    }
    return rates.pop() if len(rates) == 1 else None
