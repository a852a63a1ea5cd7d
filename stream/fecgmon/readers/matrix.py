"""A matrix that is read some rows at a time."""

import tempfile
import weakref
from collections.abc import Callable
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fecgmon.errors import InputError

NUMERIC_KINDS = "iuf"
_SPOOL_MEMORY_BYTES = 4 << 20


class Matrix(NamedTuple):
    """Numbers, with a row for each sample."""

    rows: int
    columns: int
    #: (first row, row after the last) -> (rows, columns)
    read: Callable[[int, int], NDArray[Any]]


def held_matrix(array: NDArray[Any]) -> Matrix:
    """An array in memory, of one or two dimensions. Time runs along the longer."""
    array = array.reshape(len(array), -1)
    tall = array if array.shape[0] >= array.shape[1] else array.T
    return Matrix(tall.shape[0], tall.shape[1], lambda first, last: tall[first:last])


def new_spool() -> IO[bytes]:
    """Room for decoded numbers: in memory while they are few, then in a temporary file."""
    return tempfile.SpooledTemporaryFile(_SPOOL_MEMORY_BYTES)


class SharedFile:
    """An open file, which is closed when the last of its users is dropped."""

    def __init__(self, file: IO[bytes]) -> None:
        self.file = file
        weakref.finalize(self, file.close)


def stored_matrix(
    file: IO[bytes] | SharedFile,
    dtype: np.dtype[Any],
    outer: int,
    inner: int,
    offset: int = 0,
    *,
    time_is_outer: bool = False,
) -> Matrix:
    """An (outer, inner) array in `file`, which is closed when the matrix is dropped.

    Unless `time_is_outer`, time runs along the longer axis. A memory map would be simpler, but
    its pages count as the process's memory.
    """
    source = file if isinstance(file, SharedFile) else SharedFile(file)
    if source.file.seek(0, 2) < offset + outer * inner * dtype.itemsize:
        raise InputError("the file is cut short")
    by_sample = time_is_outer or outer >= inner

    def items(first: int, count: int) -> NDArray[Any]:
        source.file.seek(offset + first * dtype.itemsize)
        return np.frombuffer(source.file.read(count * dtype.itemsize), dtype)

    def read(first: int, last: int) -> NDArray[Any]:
        if by_sample:
            return items(first * inner, (last - first) * inner).reshape(-1, inner)
        return np.stack([items(lead * inner + first, last - first) for lead in range(outer)], 1)

    return Matrix(outer, inner, read) if by_sample else Matrix(inner, outer, read)
