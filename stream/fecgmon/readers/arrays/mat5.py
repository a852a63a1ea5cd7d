"""The variables of a MAT file up to version 7."""

import contextlib
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from fecgmon.readers.arrays.variables import Variables, damage_reported
from fecgmon.readers.matrix import NUMERIC_KINDS, Matrix, held_matrix, new_spool, stored_matrix

_HEADER_BYTES, _TAG_BYTES = 128, 8
#: SciPy loads a variable whole, so matrices stored in more than this are read here.
_LARGE_BYTES = 1 << 20
_PIECE_BYTES = 1 << 14
_COMPRESSED = 15
_NUMERIC_CLASSES = range(6, 16)
_COMPLEX_FLAG = 0x800
_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}


def mat5_variables(path: Path) -> Variables:
    from scipy.io import loadmat, whosmat
    from scipy.io.matlab import MatReadError

    with damage_reported(MatReadError, struct.error):
        large = dict(_large_matrices(path))
        names = [name for name, _, _ in whosmat(path, appendmat=False)]
        rest = [name for name in names if name not in large]
        loaded = loadmat(path, appendmat=False, simplify_cells=True, variable_names=rest)
    return _flattened("", {name: large.get(name, loaded.get(name)) for name in names})


def _flattened(name: str, value: Any) -> Variables:
    """The fields of a struct become variables named STRUCT.FIELD, and cells CELL.1, CELL.2."""
    if isinstance(value, Matrix):
        return {name: value}
    if isinstance(value, dict):
        variables: Variables = {}
        for key in (key for key in value if not key.startswith("__")):
            variables |= _flattened(f"{name}.{key}" if name else key, value[key])
        return variables
    if _is_cell_of_arrays(value):
        return _flattened(name, {str(number): cell for number, cell in enumerate(value, 1)})
    if isinstance(value, list) and all(isinstance(item, dict) for item in value):
        return _flattened(name, _texts_by_field(value))
    if not isinstance(value, np.ndarray | str | int | float | np.number):
        return {}
    array = np.atleast_1d(value)
    if array.dtype.kind in "UO" and all(isinstance(item, str) for item in array.flat):
        return {name: [item.strip() for item in array.flat]}
    if array.dtype.kind not in NUMERIC_KINDS or array.ndim > 2 or not array.size:
        return {}
    return {name: held_matrix(array)}


def _is_cell_of_arrays(value: Any) -> bool:
    is_cell = isinstance(value, np.ndarray) and value.dtype.kind == "O" and value.ndim == 1
    return is_cell and all(isinstance(cell, np.ndarray) for cell in value)


def _texts_by_field(structs: list[dict[str, Any]]) -> dict[str, Any]:
    """The fields that hold a text in every item of a struct array, such as channel labels."""
    fields = {key: [own.get(key) for own in structs] for key in (structs[0] if structs else ())}
    return {
        key: np.array(texts)
        for key, texts in fields.items()
        if all(isinstance(text, str) for text in texts)
    }


def _large_matrices(path: Path) -> Iterator[tuple[str, Matrix]]:
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
        if not (header.startswith(b"MATLAB") and header.endswith(b"IM")):  # Little-endian.
            return
        while tag := file.read(_TAG_BYTES):
            kind, size = struct.unpack("<II", tag)
            end = file.tell() + size
            if size > _LARGE_BYTES and kind == _COMPRESSED:
                yield from _matrix(_inflated(file, end), _TAG_BYTES)
            elif size > _LARGE_BYTES:
                yield from _matrix(path.open("rb"), file.tell())
            file.seek(end)


def _inflated(file: IO[bytes], end: int) -> IO[bytes]:
    with contextlib.ExitStack() as closing:
        spool, inflater = closing.enter_context(new_spool()), zlib.decompressobj()
        while piece := file.read(min(_PIECE_BYTES, end - file.tell())):
            spool.write(inflater.decompress(piece))
        closing.pop_all()
    return spool


def _matrix(file: IO[bytes], start: int) -> list[tuple[str, Matrix]]:
    """The variable at `start` if it is a real matrix, which then owns `file`; else nothing."""
    with contextlib.ExitStack() as closing:
        closing.enter_context(file).seek(start)
        flags = int.from_bytes(_element(file)[:4], "little")
        if flags & 0xFF not in _NUMERIC_CLASSES or flags & _COMPLEX_FLAG:
            return []
        shape, name = np.frombuffer(_element(file), "<i4").tolist(), _element(file).decode()
        stored_as, _ = struct.unpack("<II", file.read(_TAG_BYTES))
        if len(shape) != 2:
            return []
        dtype = np.dtype("<" + _TYPES[stored_as])
        matrix = stored_matrix(file, dtype, shape[1], shape[0], file.tell())  # Column by column.
        closing.pop_all()
    return [(name, matrix)]


def _element(file: IO[bytes]) -> bytes:
    tag = file.read(_TAG_BYTES)
    _, packed_size, size = struct.unpack("<HHI", tag)
    if packed_size:  # Up to four bytes are stored within the tag.
        return tag[4 : 4 + packed_size]
    return file.read(size + -size % _TAG_BYTES)[:size]
