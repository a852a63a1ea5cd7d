"""Finds a recording's reference beats."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from fecgmon.errors import blamed_on
from fecgmon.readers.annotations import read_beats, read_indices
from fecgmon.readers.leads import kind_of
from fecgmon.readers.makers.simulations import find_simulation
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
    return Labels(*_beats_of_each_heart(recording)[:2])


def find_twin_beats(recording: Recording) -> Floats | None:
    """The second fetus's reference beats in seconds, if the record is of twins."""
    return _beats_of_each_heart(recording)[2]


def _beats_of_each_heart(recording: Recording) -> list[Floats | None]:
    """The first fetus's, the mother's and the second fetus's."""
    with blamed_on(recording.path):
        variables = simulated_variables(recording) or {}
        if isinstance(origin := variables.get("source"), list):
            return _opening_labels(recording, "".join(origin).partition(" ")[0])
        if (own := find_simulation(variables)) and (own.fetal_beats or own.maternal_beats):
            hearts = own.fetal_beats[:1], own.maternal_beats, own.fetal_beats[1:]
            return [_from_one(variables[n[0]], recording) if n else None for n in hearts]
        return [_seconds(file, recording) for file in _label_files(recording)]


def _opening_labels(recording: Recording, simulation: str) -> list[Floats | None]:
    """For an array cut from the start of a simulation whose annotations lie beside it."""
    stem = recording.path.parent / Path(simulation).name
    hearts = (_seconds(file, recording) for file in _simulation_label_files(stem))
    return [None if t is None else t[t < recording.seconds] for t in hearts]


def _simulation_label_files(stem: Path) -> list[Path | None]:
    return [extended(stem, f"_{source}.qrs") for source in ("fecg1", "mecg", "fecg2")]


def _label_files(recording: Recording) -> list[Path | None]:
    path, stem = recording.path, recording.path.with_name(recording.name)
    if not path.is_file():
        return _simulation_label_files(path)
    fetal, maternal, twin = (
        (None if recording.file.recorded else extended(stem, ending))
        or extended(stem, f"{ending}.txt")
        for ending in (".fqrs", ".mqrs", ".fqrs2")
    )
    # A plain `.qrs` does not say whose beats it marks. ADFECGDB's come from its scalp electrode;
    # where there are chest leads instead, as in NIFECGDB, they are the mother's.
    plain = extended(path, ".qrs") or extended(stem, ".qrs")
    kinds = {kind_of(channel) for channel in recording.file.channels}
    if "scalp" not in kinds and (kinds & {"chest", "standard"} or stem.name.startswith("ecgca")):
        maternal = maternal or plain
    else:
        fetal = fetal or plain
    challenge = path.absolute().parent.parent / "maternal" / f"mQRS_{recording.name}_ch1.csv"
    return [fetal, maternal or (None if recording.file.recorded else existing(challenge)), twin]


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


def _from_one(indices: Matrix | list[str], recording: Recording) -> Floats | None:
    if not isinstance(indices, Matrix):
        return None
    return (indices.read(0, indices.rows)[:, 0].astype(np.float64) - 1) / recording.fs
