"""Finds a recording's reference beats."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from fecgmon.errors import blamed_on
from fecgmon.readers.annotations import read_beats, read_indices
from fecgmon.readers.leads import kind_of
from fecgmon.readers.matrix import Matrix
from fecgmon.readers.paths import existing, extended
from fecgmon.readers.recording import Recording
from fecgmon.readers.true_sources import simulated_variables
from fecgmon.signals import Floats


class Labels(NamedTuple):
    """Reference beats in seconds; None for a heart that has no labels."""

    fetal: Floats | None
    maternal: Floats | None


def find_labels(recording: Recording) -> Labels:
    """The reference beats that lie beside a recording, or in it."""
    with blamed_on(recording.path):
        if variables := simulated_variables(recording):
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
