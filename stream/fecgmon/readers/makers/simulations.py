"""Array files that hold a simulation: its mixture, its true sources and its labels."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

from fecgmon.readers.arrays.file import open_variables
from fecgmon.readers.arrays.variables import Variables
from fecgmon.readers.fecgsyndb import sum_of, usual_leads
from fecgmon.readers.matrix import Matrix
from fecgmon.readers.signal_file import Channel, SignalFile

_MAT_EDITION_HZ = 250.0


@dataclass(frozen=True)
class Simulation:
    """The names of a simulation's variables. Lists of fetal ones have an item for each fetus."""

    #: The signal is the sum of these.
    summed: list[str]
    maternal: list[str]
    fetal: list[str]
    #: Beats, as sample indices from 1.
    maternal_beats: list[str] = field(default_factory=list)
    fetal_beats: list[str] = field(default_factory=list)


def find_simulation(variables: Variables) -> Simulation | None:
    """As the fecgsyn toolbox saves one (`out.mixture`, `out.fecg{2}`), or FECGSYNDB's editions."""

    def named(pattern: str) -> list[str]:
        whole = re.compile(rf"(.+\.)?({pattern})(\.\d+)?", re.IGNORECASE)
        return [n for n, own in variables.items() if isinstance(own, Matrix) and whole.fullmatch(n)]

    mixture, noises = named("mix|mixture")[:1], named(r"noise\d*")
    maternal, fetal = named("mecg")[:1], named(r"fecg\d?")
    beats = named("mqrs|mecg_qrs"), named(r"fqrs\d?|fecg\d?_qrs")
    # Without more to go by, mECG and fECG may be a chest lead and an abdominal one.
    is_simulated = noises or all(beats) or named("[mf]ecg_qrs")
    if not (maternal and (mixture or (fetal and is_simulated))):
        return None
    return Simulation(mixture or [*maternal, *fetal, *noises], maternal, fetal, *beats)


def open_mat(path: Path, variables: Variables) -> SignalFile | None:
    if not (simulation := find_simulation(variables)):
        return None
    file = sum_of(open_variables(path, variables, [name]) for name in simulation.summed)
    file = replace(file, simulated=True, abdominal=usual_leads(len(file.channels)))
    if len(simulation.summed) == 1:
        return file
    file.channels = [Channel("ECG")] * len(file.channels)
    file.notes = [f"the sum of {', '.join(simulation.summed)}"]
    if simulation.maternal != ["mECG"]:
        return file
    return replace(file, format="FECGSYNDB, MAT edition", frame_hz=file.frame_hz or _MAT_EDITION_HZ)
