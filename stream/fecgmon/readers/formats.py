"""Tells which format a path holds, by its content and its neighbours, and opens it."""

from pathlib import Path

from fecgmon.errors import InputError
from fecgmon.readers.arrays import variables
from fecgmon.readers.arrays.hdf5 import hdf5_variables
from fecgmon.readers.arrays.mat5 import mat4_variables, mat5_variables
from fecgmon.readers.compression import PACKED_SUFFIXES, is_compressed, unpacked, unpacked_name
from fecgmon.readers.edf import is_edf, open_edf
from fecgmon.readers.exact_copy import as_recorded
from fecgmon.readers.fecgsyndb import open_simulation, simulation_stem
from fecgmon.readers.foreign import foreign_refused
from fecgmon.readers.makers.array_exports import open_arrays
from fecgmon.readers.makers.biopac import open_acq
from fecgmon.readers.paths import existing, extended
from fecgmon.readers.signal_file import SignalFile
from fecgmon.readers.sound import is_sound, open_sound
from fecgmon.readers.text.file import open_delimited
from fecgmon.readers.wfdb.header import read_header
from fecgmon.readers.wfdb.record import open_wfdb
from fecgmon.readers.workbook import open_workbook, zip_members
from fecgmon.readers.xdf import XDF_MAGIC, open_xdf

#: Files that stand for themselves, even beside a WFDB header of the same name.
OWN_SUFFIXES: tuple[str, ...] = (".edf", ".bdf", ".npy", ".npz", ".csv", ".tsv", ".txt")
OWN_SUFFIXES += (".xdf", ".xdfz", ".acq", ".xlsx", ".wav", ".h5", ".hdf5", ".set")
OWN_SUFFIXES += tuple(
    own + packed for own in (".csv", ".tsv", ".txt", ".xdf") for packed in PACKED_SUFFIXES
)
_ZIP_MAGIC = b"PK\x03\x04"
_ARRAY_FORMATS = (
    (b"\x93NUMPY", "NumPy", variables.npy_variables),
    (_ZIP_MAGIC, "NumPy", variables.npz_variables),
    (b"MATLAB 7.3", "MAT v7.3", hdf5_variables),
    (b"\x89HDF", "HDF5", hdf5_variables),
    (b"MATLAB", "MAT v5", mat5_variables),
)
_MAT_VERSIONS = {
    **dict.fromkeys((b"\0\1IM", b"\1\0MI"), ("MAT v5", mat5_variables)),
    **dict.fromkeys((b"\0\2IM", b"\2\0MI"), ("MAT v7.3", hdf5_variables)),
}
_MAGIC_BYTES = 256


def locate(path: Path) -> Path:
    """The file that stands for a record (its WFDB header if it has one), or a simulation's stem."""
    if path.is_dir():
        raise InputError("it is a folder: name a record in it")
    if stem := simulation_stem(path):
        return stem
    file = existing(path)
    if file is None:
        endings = (".hea", *OWN_SUFFIXES, ".mat", ".dat")
        file = next(filter(None, (extended(path, ending) for ending in endings)), None)
        if file is None:
            raise InputError("it is not a regular file" if path.exists() else "no such file")
    if file.name.lower().endswith(OWN_SUFFIXES):
        return file
    if file.suffix.lower() == ".info":
        file = existing(file.with_suffix(".mat")) or file
    return existing(file.with_suffix(".hea")) or file


def open_file(path: Path) -> SignalFile:
    """Opens what `locate` found."""
    if not path.is_file():
        return open_simulation(path)
    suffix = path.suffix.lower()
    if suffix == ".hea":
        header = read_header(path)
        return as_recorded(open_wfdb(header), header.comments)
    magic = _magic(path)
    if not magic:
        raise InputError("the file is empty")
    if is_compressed(magic):
        return _open_compressed(path)
    if magic.startswith(XDF_MAGIC):
        return open_xdf(path)
    if is_sound(magic):
        return open_sound(path)
    if is_edf(magic) or suffix in (".edf", ".bdf"):
        return open_edf(path)
    members = zip_members(path) if magic.startswith(_ZIP_MAGIC) else None
    if members and "xl/workbook.xml" in members:
        return open_workbook(path)
    may_be_arrays = members is None or any(name.endswith(".npy") for name in members)
    if may_be_arrays and (found := read_variables(path)):
        return open_arrays(path, *found)
    if suffix == ".acq":  # It has no signature.
        return open_acq(path)
    with foreign_refused(path, magic):
        return open_delimited(path)


def _open_compressed(path: Path) -> SignalFile:
    with unpacked(path) as content:
        magic = content.read(_MAGIC_BYTES)
    if magic.startswith(XDF_MAGIC):
        return open_xdf(path)
    if (
        is_edf(magic)
        or is_sound(magic)
        or magic.startswith(tuple(own[0] for own in _ARRAY_FORMATS))
    ):
        raise InputError("only text and XDF are read while compressed: unpack it first")
    with foreign_refused(unpacked_name(path), magic):
        return open_delimited(path)


def read_variables(path: Path) -> tuple[str, variables.Variables] | None:
    """The format's name and the variables, if `path` is a MAT or NumPy file."""
    magic = _magic(path)
    # A MAT file's opening text is free; its version and byte order follow that.
    if known := _MAT_VERSIONS.get(magic[124:128]):
        return known[0], known[1](path)
    for start, name, load in _ARRAY_FORMATS:
        if magic.startswith(start):
            return name, load(path)
    if path.suffix.lower() == ".mat":  # Version 4 has no signature.
        return "MAT v4", mat4_variables(path)
    return None


def _magic(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_MAGIC_BYTES)
