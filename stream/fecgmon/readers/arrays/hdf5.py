"""The datasets and attributes of an HDF5 file, which a MAT file of version 7.3 also is."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fecgmon.readers.arrays.variables import MAX_NAMES, Variables, damage_reported
from fecgmon.readers.matrix import NUMERIC_KINDS, Matrix, held_matrix


def hdf5_variables(path: Path) -> Variables:
    """A dataset is named GROUP.DATASET, and its attribute GROUP.DATASET.ATTRIBUTE."""
    import h5py

    variables: Variables = {}

    def visit(key: str, item: Any) -> None:
        if key.startswith("#"):
            return
        name = key.replace("/", ".")
        for attribute in (own for own in item.attrs if not own.startswith("MATLAB_")):
            variables.update(_small(f"{name}.{attribute}".lstrip("."), item.attrs[attribute]))
        if not isinstance(item, h5py.Dataset) or not item.size or "MATLAB_empty" in item.attrs:
            return
        if item.attrs.get("MATLAB_class") == b"char":
            variables[name] = _matlab_text(item)
        elif h5py.check_ref_dtype(item.dtype):
            variables.update(_cells(path, name, [item.file[own] for own in item[()].flat]))
        elif item.dtype.kind in NUMERIC_KINDS and item.ndim <= 2:
            variables[name] = _dataset(path, key, item.shape)
        elif item.size <= MAX_NAMES:
            variables.update(_small(name, item[()]))

    with damage_reported(), h5py.File(path) as file:
        visit("", file)
        file.visititems(visit)
    return variables


def _small(name: str, value: Any) -> Variables:
    array = np.atleast_1d(value)
    if array.dtype.kind in NUMERIC_KINDS and 0 < array.size <= MAX_NAMES:
        return {name: held_matrix(array.ravel())}
    texts = [own.decode(errors="replace") if isinstance(own, bytes) else own for own in array.flat]
    if not all(isinstance(text, str) for text in texts):
        return {}
    return {name: [text.strip() for text in texts]}


def _matlab_text(item: Any) -> list[str]:
    codes = np.atleast_2d(item[()]).T  # MATLAB's axes are stored in reverse.
    return [row.astype("<u2").tobytes().decode("utf-16-le").strip() for row in codes]


def _cells(path: Path, name: str, cells: list[Any]) -> Variables:
    """A cell array, or one field of a struct array: of texts, or of matrices."""
    kinds = {cell.attrs.get("MATLAB_class") for cell in cells}
    if kinds == {b"char"}:
        return {name: [_matlab_text(cell)[0] for cell in cells]}
    if not kinds <= {b"double", b"single"} or any(cell.ndim != 2 for cell in cells):
        return {}
    return {f"{name}.{n}": _dataset(path, cell.name, cell.shape) for n, cell in enumerate(cells, 1)}


def _dataset(path: Path, key: str, shape: tuple[int, ...]) -> Matrix:
    import h5py

    outer, inner = (*shape, 1, 1)[:2]

    def read(first: int, last: int) -> NDArray[Any]:
        with damage_reported(), h5py.File(path) as file:
            if outer < inner:
                return np.asarray(file[key][:, first:last]).T
            return np.reshape(file[key][first:last] if shape else file[key][()], (-1, inner))

    return Matrix(max(outer, inner), min(outer, inner), read)
