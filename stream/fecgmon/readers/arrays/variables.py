"""The named arrays of NumPy and MAT v7.3 files. Nothing is ever unpickled."""

import contextlib
import math
import shutil
import tokenize
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from fecgmon.errors import InputError
from fecgmon.readers.matrix import NUMERIC_KINDS, Matrix, new_spool, stored_matrix

_MAX_NAMES = 1024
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
        shape, fortran_order, dtype = header(file)
        if dtype.hasobject and not name:
            raise InputError("it holds pickled Python objects, which are never loaded")
        if dtype.kind in "US" and math.prod(shape) <= _MAX_NAMES:
            return {name: np.frombuffer(file.read(), dtype).astype(str).tolist()}
        extents = [extent for extent in (shape[::-1] if fortran_order else shape) if extent != 1]
        numeric = dtype.kind in NUMERIC_KINDS or (dtype.names and not dtype.hasobject)
        if not numeric or len(extents) > 2 or 0 in extents:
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


def hdf5_variables(path: Path) -> Variables:
    """The variables of a MAT file of version 7.3."""
    import h5py

    variables: Variables = {}

    def text(item: Any) -> list[str]:
        codes = np.atleast_2d(item[()]).T  # MATLAB's axes are stored in reverse.
        return [row.astype("<u2").tobytes().decode("utf-16-le").strip() for row in codes]

    def visit(key: str, item: Any) -> None:
        if key.startswith("#") or not isinstance(item, h5py.Dataset) or not item.size:
            return
        name, kind = key.replace("/", "."), item.attrs.get("MATLAB_class", b"")
        if kind == b"char":
            variables[name] = text(item)
        elif kind == b"cell":
            cells = [item.file[reference] for reference in item[()].flat]
            if all(cell.attrs.get("MATLAB_class") == b"char" for cell in cells):
                variables[name] = [text(cell)[0] for cell in cells]
        elif (
            item.dtype.kind in NUMERIC_KINDS and item.ndim <= 2 and "MATLAB_empty" not in item.attrs
        ):
            variables[name] = _dataset(path, key, item.shape)

    with damage_reported(), h5py.File(path) as file:
        file.visititems(visit)
    return variables


def _dataset(path: Path, key: str, shape: tuple[int, ...]) -> Matrix:
    import h5py

    outer, inner = (*shape, 1, 1)[:2]

    def read(first: int, last: int) -> NDArray[Any]:
        with damage_reported(), h5py.File(path) as file:
            if outer < inner:
                return np.asarray(file[key][:, first:last]).T
            return np.reshape(file[key][first:last] if shape else file[key][()], (-1, inner))

    return Matrix(max(outer, inner), min(outer, inner), read)
