"""Finds records, their reference beats, and the true sources of simulations."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fecgmon.errors import InputError
from fecgmon.readers import Recording, blamed_on
from fecgmon.readers.annotations import read_beats, read_indices
from fecgmon.readers.arrays import open_variables
from fecgmon.readers.fecgsyndb import source_headers, sum_of
from fecgmon.readers.formats import OWN_SUFFIXES, locate, read_variables
from fecgmon.readers.leads import kind_of
from fecgmon.readers.matrix import Matrix
from fecgmon.readers.paths import existing, extended
from fecgmon.readers.signal_file import SignalFile
from fecgmon.readers.variables import Variables
from fecgmon.readers.wfdb.header import read_header
from fecgmon.readers.wfdb.record import open_wfdb
from fecgmon.signals import Floats, Samples

_RECORD_SUFFIXES = (".hea", ".mat", ".dat", *OWN_SUFFIXES)
_NOT_A_RECORD = re.compile(
    r"^\.|\.[fm]?qrs\.txt$|^mqrs_|^(readme|license|records|sha\d+sums|annotators)\b"
    r"|_(rates|gaps)\.csv$|_separated\.(hea|dat|edf)$",
    re.IGNORECASE,
)


class Labels(NamedTuple):
    """Reference beats in seconds; None for a heart that has no labels."""

    fetal: Floats | None
    maternal: Floats | None


class Sources(NamedTuple):
    """A simulation's true signals, in the chosen leads. Twins are summed in `fetal`."""

    fetal: Samples
    maternal: Samples
    case: str | None
    snr_db: float | None


def find_records(paths: Iterable[str | Path]) -> list[Path]:
    """Each record once, with folders searched in depth.

    A path that names no record is kept, so that opening it reports the cause.
    """
    records: dict[Path, Path] = {}
    for path in map(Path, paths):
        found = list(_records_in(path)) if path.is_dir() else [_located(path)]
        if not found:
            raise InputError(f"{path}: the folder holds no recording")
        for record in found:
            records.setdefault(record.resolve(), record)
    return list(records.values())


def _located(path: Path) -> Path:
    try:
        return locate(path)
    except InputError:
        return path


def _records_in(folder: Path) -> Iterator[Path]:
    files = [path for path in sorted(folder.rglob("*")) if path.is_file()]
    parts = {part for path in files if path.suffix.lower() == ".hea" for part in _parts_of(path)}
    for path in files:
        is_candidate = path.suffix.lower() in _RECORD_SUFFIXES and path not in parts
        if is_candidate and not _NOT_A_RECORD.search(path.name):
            yield _located(path)


def _parts_of(path: Path) -> list[Path]:
    """The signal files and segment headers that a WFDB header names."""
    try:
        header = read_header(path)
    except (InputError, OSError):
        return []  # Opening the record will report it.
    names = [signal.file_name for signal in header.signals]
    return [path.parent / name for name in names + [f"{name}.hea" for name, _ in header.segments]]


def find_labels(recording: Recording) -> Labels:
    """The reference beats that lie beside a recording, or in it."""
    with blamed_on(recording.path):
        if variables := _simulated_variables(recording):
            if isinstance(origin := variables.get("source"), list):
                return _opening_labels(recording, "".join(origin).partition(" ")[0])
            fetal, maternal = (variables.get(name) for name in ("fECG_QRS", "mECG_QRS"))
            return Labels(_from_one(fetal, recording), _from_one(maternal, recording))
        return Labels(*(_seconds(file, recording) for file in _label_files(recording)))


def _opening_labels(recording: Recording, simulation: str) -> Labels:
    """For an array cut from the start of a simulation whose annotations lie beside it."""
    stem = recording.path.parent / Path(simulation).name
    hearts = (_seconds(file, recording) for file in _simulation_label_files(stem))
    return Labels(*(None if t is None else t[t < recording.seconds] for t in hearts))


def _simulation_label_files(stem: Path) -> tuple[Path | None, Path | None]:
    return extended(stem, "_fecg1.qrs"), extended(stem, "_mecg.qrs")


def _label_files(recording: Recording) -> tuple[Path | None, Path | None]:
    path, stem = recording.path, recording.path.with_name(recording.name)
    if not path.is_file():
        return _simulation_label_files(path)
    fetal, maternal = extended(stem, ".fqrs.txt"), extended(stem, ".mqrs.txt")
    if not recording.file.recorded:
        fetal, maternal = extended(stem, ".fqrs") or fetal, extended(stem, ".mqrs") or maternal
    # A plain `.qrs` does not say whose beats it marks. ADFECGDB's come from its scalp electrode;
    # where there are chest leads instead, as in NIFECGDB, they are the mother's.
    plain = extended(path, ".qrs") or extended(stem, ".qrs")
    kinds = {kind_of(channel) for channel in recording.file.channels}
    if "scalp" not in kinds and (kinds & {"chest", "standard"} or stem.name.startswith("ecgca")):
        maternal = maternal or plain
    else:
        fetal = fetal or plain
    challenge = path.absolute().parent.parent / "maternal" / f"mQRS_{recording.name}_ch1.csv"
    return fetal, maternal or (None if recording.file.recorded else existing(challenge))


def _seconds(path: Path | None, recording: Recording) -> Floats | None:
    if path is None:
        return None
    if path.suffix.lower() in (".txt", ".csv"):
        return read_indices(path) / recording.fs
    ticks, tick_hz = read_beats(path)
    if tick_hz is None and recording.file.format.startswith("WFDB"):
        tick_hz = recording.file.frame_hz
    # Labels stay with their samples when --fs overrides the rate.
    samples_per_tick = recording.file_fs / tick_hz if recording.file_fs and tick_hz else 1.0
    return ticks * samples_per_tick / recording.fs


def _from_one(indices: Matrix | list[str] | None, recording: Recording) -> Floats | None:
    if not isinstance(indices, Matrix):
        return None
    return (indices.read(0, indices.rows)[:, 0].astype(np.float64) - 1) / recording.fs


def _simulated_variables(recording: Recording) -> Variables | None:
    found = recording.simulated and recording.path.is_file() and read_variables(recording.path)
    return found[1] if found else None


def read_sources(recording: Recording) -> Sources | None:
    """The true fetal and maternal signals; None unless the recording is a simulation with them."""
    path = recording.path
    fetal: list[SignalFile] = []
    maternal: list[SignalFile] = []
    description = f"{path.absolute().parent.name}_{recording.name}"
    with blamed_on(path):
        if variables := _simulated_variables(recording):
            for name in variables:
                if name.lower() in ("fecg", "mecg"):
                    own = fetal if name.lower() == "fecg" else maternal
                    own.append(open_variables(path, variables, [name]))
            if isinstance(origin := variables.get("source"), list):
                description = " ".join(origin)
        elif not path.is_file():
            for name, header in source_headers(path).items():
                if not name.startswith("noise"):
                    own = fetal if name.startswith("fecg") else maternal
                    own.append(open_wfdb(read_header(header)))
        if not maternal:
            return None
        mother = Recording(maternal[0], recording.indices, recording.fs).read()
        fetus = Recording(sum_of(fetal), recording.indices, recording.fs).read() if fetal else None
    case = re.findall(r"_c(\d)(?![a-z\d])", description.lower())
    snr = re.findall(r"snr(-?\d+(?:\.\d+)?)db", description.lower())
    return Sources(
        np.zeros_like(mother) if fetus is None else fetus,
        mother,
        f"c{case[-1]}" if case else None,
        float(snr[-1]) if snr else None,
    )
