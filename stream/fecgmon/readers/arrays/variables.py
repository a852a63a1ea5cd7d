"""The named arrays of NumPy files. Nothing is ever unpickled."""

import contextlib
import io
import math
import shutil
import tokenize
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib import format as npy

from fecgmon.errors import InputError
from fecgmon.readers.matrix import NUMERIC_KINDS, Matrix, new_spool, stored_matrix

MAX_NAMES = 1024
_MAX_HEADER_BYTES = 1 << 16
# What the libraries raise on a damaged file.
_DAMAGE: tuple[type[Exception], ...] = (
    *(ValueError, TypeError, LookupError, EOFError, OSError, RuntimeError, SyntaxError),
    *(zipfile.BadZipFile, zlib.error, tokenize.TokenError),
)

Variables = dict[str, Matrix | list[str]]


@contextlib.contextmanager
def damage_reported(*more: type[Exception]) -> Iterator[None]:
    damage = _DAMAGE + more
    try:
        yield
    except InputError:
        raise
    except damage as error:
        raise InputError(f"the file is damaged ({error})") from error


def npy_variables(path: Path) -> Variables:
    """The array of an `.npy` file. Each field of a structured array counts as an array."""
    with damage_reported():
        return _npy("", path.open("rb"))


def npz_variables(path: Path) -> Variables:
    variables: Variables = {}
    with damage_reported(), zipfile.ZipFile(path) as archive:
        for member in (name for name in archive.namelist() if name.endswith(".npy")):
            spool = new_spool()  # A zip member cannot seek without reading from its start.
            with archive.open(member) as packed:
                shutil.copyfileobj(packed, spool)
            spool.seek(0)
            variables |= _npy(member.removesuffix(".npy"), spool)
    return variables


def _npy(name: str, file: IO[bytes]) -> Variables:
    """Takes `file` over: it is closed at once, or when the matrix that reads it is dropped."""
    with contextlib.ExitStack() as closing:
        closing.enter_context(file)
        old = npy.read_magic(file) == (1, 0)
        header = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
        # The header's stated length is not trusted, as NumPy would set that much memory aside.
        start, opening = file.tell(), io.BytesIO(file.read(_MAX_HEADER_BYTES))
        shape, fortran_order, dtype = header(opening)
        file.seek(start + opening.tell())
        if dtype.hasobject and not name:
            raise InputError("it holds pickled Python objects, which are never loaded")
        if dtype.kind in "US" and math.prod(shape) <= MAX_NAMES:
            return {name: np.frombuffer(file.read(), dtype).astype(str).tolist()}
        extents = [extent for extent in (shape[::-1] if fortran_order else shape) if extent != 1]
        numeric = dtype.kind in NUMERIC_KINDS or (dtype.names and not dtype.hasobject)
        if not numeric or len(extents) > 2 or min(extents, default=1) < 1:
            return {}
        outer, inner = (*extents, 1, 1)[:2]
        matrix = stored_matrix(file, dtype, outer, inner, file.tell())
        closing.pop_all()
    if not dtype.names:
        return {name: matrix}
    return {
        field: _field_of(matrix, field)
        for field in dtype.names
        if dtype[field].kind in NUMERIC_KINDS
    }


def _field_of(records: Matrix, field: str) -> Matrix:
    return records._replace(read=lambda first, last: records.read(first, last)[field])
