"""The variables of a MAT file up to version 7.

From version 5 on, a file is a row of elements, each a tag (type and size) and its content. A
variable is an element that holds more: its class, its shape, its name, and then its values.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fecgmon.errors import InputError
from fecgmon.readers.arrays.variables import MAX_NAMES, Variables, damage_reported
from fecgmon.readers.libraries import library_reading
from fecgmon.readers.matrix import NUMERIC_KINDS, SharedFile, held_matrix, new_spool, stored_matrix

_HEADER_BYTES, _TAG_BYTES = 128, 8
_BYTE_ORDERS = {b"IM": "<", b"MI": ">"}
#: Larger matrices stay in the file, and larger texts are passed over.
_LARGE_BYTES = 1 << 20
_PIECE_BYTES = 1 << 14
_MAX_DEPTH = 16
_VARIABLE, _COMPRESSED, _UTF8 = 14, 15, 16
_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8"}
_TYPES |= {13: "u8", 17: "u2", 18: "u4"}  # The last two are UTF-16 and UTF-32.
_CELL, _STRUCT, _CHAR, _NUMERIC_CLASSES = 1, 2, 4, range(6, 16)
_COMPLEX_FLAG = 0x800


class _Element(NamedTuple):
    source: SharedFile
    order: str
    kind: int
    start: int
    size: int

    def content(self) -> bytes:
        self.source.file.seek(self.start)
        return self.source.file.read(self.size)

    def dtype(self) -> np.dtype[np.generic]:
        return np.dtype(self.order + _TYPES[self.kind])

    def children(self) -> Iterator["_Element"]:
        position, end = self.start, self.start + self.size
        while position < end:
            self.source.file.seek(position)
            kind, size = struct.unpack(self.order + "II", self.source.file.read(_TAG_BYTES))
            start, position = position + _TAG_BYTES, position + _TAG_BYTES + size
            if kind >> 16:  # Up to four bytes are stored within the tag.
                kind, size, start, position = kind & 0xFFFF, min(kind >> 16, 4), start - 4, start
            elif position > end:
                raise InputError("the file is damaged or cut short")
            elif kind != _COMPRESSED:
                position += -size % _TAG_BYTES
            yield self._replace(kind=kind, start=start, size=size)


def mat5_variables(path: Path) -> Variables:
    """The fields of a struct become variables named STRUCT.FIELD, and cells CELL.1, CELL.2."""
    source = SharedFile(path.open("rb"))
    variables: Variables = {}
    with damage_reported(struct.error, OverflowError), np.errstate(invalid="ignore"):
        order = _BYTE_ORDERS[source.file.read(_HEADER_BYTES)[_HEADER_BYTES - 2 :]]
        whole = _Element(source, order, 0, _HEADER_BYTES, path.stat().st_size - _HEADER_BYTES)
        for element in whole.children():
            variables |= _variables(_inflated(element), None, 0)
    return variables


def mat4_variables(path: Path) -> Variables:
    from scipy.io import loadmat

    with path.open("rb") as file:
        # SciPy would take any other file for version 5, and can crash on a damaged one.
        if 0 not in file.read(4):
            raise InputError("it is no MAT file, or a damaged one")
    with library_reading("scipy"):
        loaded = loadmat(path, appendmat=False)
    arrays = {name: own for name, own in loaded.items() if isinstance(own, np.ndarray) and own.size}
    return {
        name: [text.strip() for text in own.flat] if own.dtype.kind == "U" else held_matrix(own)
        for name, own in arrays.items()
        if own.dtype.kind in NUMERIC_KINDS + "U"
    }


def _inflated(element: _Element) -> _Element:
    if element.kind != _COMPRESSED:
        return element
    spool, inflater = SharedFile(new_spool()), zlib.decompressobj()
    for start in range(0, element.size, _PIECE_BYTES):
        size = min(_PIECE_BYTES, element.size - start)
        piece = element._replace(start=element.start + start, size=size)
        spool.file.write(inflater.decompress(piece.content()))
    (inner, *_) = _Element(spool, element.order, 0, 0, spool.file.tell()).children()
    return inner


def _variables(element: _Element, name: str | None, depth: int) -> Variables:
    """What one variable holds of numbers and text. Without a `name`, it has its own."""
    if element.kind != _VARIABLE:
        raise InputError("the file is damaged")
    parts = element.children()
    if not element.size or depth > _MAX_DEPTH:
        return {}
    flags = int(_numbers(_next(parts))[0])
    kind = flags & 0xFF
    if kind not in (_CELL, _STRUCT, _CHAR, *_NUMERIC_CLASSES) or flags & _COMPLEX_FLAG:
        return {}
    shape = [int(extent) for extent in _numbers(_next(parts))]
    own_name = _next(parts).content().decode(errors="replace")
    name = own_name if name is None else name
    if not name or min(shape) < 0:  # MATLAB's own workspace of objects has no name.
        return {}
    if kind == _CHAR:
        return _text(_next(parts), name, shape[0]) if min(shape) else {name: [""]}
    if kind in _NUMERIC_CLASSES:
        return _matrix(_next(parts), name, shape) if min(shape) else {}
    count = math.prod(shape)
    if count > MAX_NAMES:
        return {}
    fields = [name]
    if kind == _STRUCT:
        length, packed = int(_numbers(_next(parts))[0]), _next(parts).content()
        names = (packed[i : i + length].partition(b"\0")[0] for i in range(0, len(packed), length))
        fields = [f"{name}.{own.decode(errors='replace')}" for own in names]
    items = [[_variables(_next(parts), own, depth + 1) for own in fields] for _ in range(count)]
    variables: Variables = {}
    for field, column in zip(fields, zip(*items, strict=True), strict=False):
        variables |= _gathered(field, column, is_cell=kind == _CELL)
    return variables


def _gathered(name: str, items: tuple[Variables, ...], *, is_cell: bool) -> Variables:
    """The cells of a cell array, or one field through a struct array."""
    if len(items) == 1:
        return items[0]
    values = [item.get(name) for item in items]
    if all(isinstance(value, list) for value in values):
        return {name: ["".join(value) for value in values if isinstance(value, list)]}
    return {f"{name}.{n}": value for n, value in enumerate(values, 1) if value and is_cell}


def _matrix(values: _Element, name: str, shape: list[int]) -> Variables:
    extents = shape if len(shape) == 2 else [extent for extent in shape if extent != 1]
    if len(extents) > 2:
        return {}
    rows, columns = (*extents, 1, 1)[:2]
    if rows * columns * values.dtype().itemsize != values.size:
        raise InputError(f"the file is damaged in {name}")
    if values.size > _LARGE_BYTES:  # Stored column by column.
        return {name: stored_matrix(values.source, values.dtype(), columns, rows, values.start)}
    return {name: held_matrix(_numbers(values).reshape(columns, rows).T)}


def _text(values: _Element, name: str, rows: int) -> Variables:
    if values.size > _LARGE_BYTES or rows > MAX_NAMES:
        return {}
    if values.kind == _UTF8:
        letters = values.content().decode(errors="replace")
    else:
        letters = _numbers(values).astype("<u4").tobytes().decode("utf-32-le", "replace")
    return {name: [letters[row::rows].strip(" \0") for row in range(rows)]}


def _numbers(element: _Element) -> NDArray[Any]:
    return np.frombuffer(element.content(), element.dtype())


def _next(parts: Iterator[_Element]) -> _Element:
    if (part := next(parts, None)) is None:
        raise InputError("the file is damaged")
    return part
