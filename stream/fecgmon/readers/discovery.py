"""Finds the records in folders."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from fecgmon.errors import InputError
from fecgmon.physionet import local_path
from fecgmon.readers.formats import OWN_SUFFIXES, locate
from fecgmon.readers.paths import named_by
from fecgmon.readers.wfdb.header import read_header

#: Added to a record's name, for its scalp lead as a record of its own.
SCALP_ENDING = "_scalp"
_RECORD_SUFFIXES = (".hea", ".mat", ".dat", *OWN_SUFFIXES)
_NOT_A_RECORD = re.compile(
    r"^\.|^~\$|\.[fm]?qrs2?\.txt$|^mqrs_|^(readme|license|records|sha\d+sums|annotators)\b"
    r"|_(rates|gaps)\.csv$|^(intervals|episodes)\.csv$|_separated\.(hea|dat|edf)$",
    re.IGNORECASE,
)
_EXTRACTED = re.compile(r"(.+)_fetal_ecg(_layout|_part\d+)?\.\w+")


def find_records(paths: Iterable[str | Path]) -> list[Path]:
    """Each record once, with folders searched in depth.

    A path that names no record is kept, so that opening it reports the cause.
    """
    records: dict[Path, Path] = {}
    for path in map(local_path, paths):
        found = list(_records_in(path)) if path.is_dir() else [_located(path)]
        if not found:
            raise InputError(f"{path}: the folder holds no recording")
        for record in found:
            records.setdefault(record.resolve(), record)
    return list(records.values())


def is_record(path: Path) -> bool:
    """Whether there is something to open. It may still turn out to be unreadable."""
    try:
        locate(local_path(path))
    except InputError:
        return False
    return True


def _located(path: Path) -> Path:
    try:
        return locate(path)
    except InputError:
        return path


def _records_in(folder: Path) -> Iterator[Path]:
    files = [path for path in sorted(folder.rglob("*")) if path.is_file()]
    parts = {part for path in files if path.suffix.lower() == ".hea" for part in _parts_of(path)}
    for path in files:
        is_candidate = path.name.lower().endswith(_RECORD_SUFFIXES) and path not in parts
        if is_candidate and not _NOT_A_RECORD.search(path.name) and not _is_companion(path):
            yield _located(path)


def _is_companion(path: Path) -> bool:
    """Whether it is the recorder's extracted fetal ECG, or a scalp lead beside its record."""
    if extracted := _EXTRACTED.fullmatch(path.name):
        return path.with_name(f"{extracted[1]}_events.jsonl").is_file()
    name = path.stem.removesuffix(SCALP_ENDING)
    return name not in ("", path.stem) and is_record(path.with_name(name))


def _parts_of(path: Path) -> list[Path]:
    """The signal files and segment headers that a WFDB header names."""
    try:
        header = read_header(path)
    except (InputError, OSError):
        return []  # Opening the record will report it.
    names = [signal.file_name for signal in header.signals]
    names += [f"{name}.hea" for name, _ in header.segments]
    return [found for name in names if (found := named_by(path, name))]
