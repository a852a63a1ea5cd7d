"""Reads the fetal and maternal signals that a simulation was mixed from."""

import re
from typing import NamedTuple

import numpy as np

from fecgmon.errors import InputError, blamed_on
from fecgmon.readers.arrays.file import open_variables
from fecgmon.readers.arrays.variables import Variables
from fecgmon.readers.fecgsyndb import source_headers
from fecgmon.readers.formats import read_variables
from fecgmon.readers.makers.simulations import find_simulation
from fecgmon.readers.recording import Recording
from fecgmon.readers.signal_file import SignalFile
from fecgmon.readers.wfdb.header import read_header
from fecgmon.readers.wfdb.record import open_wfdb
from fecgmon.signals import Samples


class Sources(NamedTuple):
    """A simulation's true signals, in the chosen leads. Twins are summed in `fetal`."""

    fetal: Samples
    maternal: Samples
    case: str | None
    snr_db: float | None
    #: Each fetus alone, in the order of their labels.
    fetuses: tuple[Samples, ...] = ()


def simulated_variables(recording: Recording) -> Variables | None:
    found = recording.simulated and recording.path.is_file() and read_variables(recording.path)
    return found[1] if found else None


def read_sources(recording: Recording) -> Sources | None:
    """The true fetal and maternal signals; None unless the recording is a simulation with them."""
    path, file = recording.path, recording.file
    fetal: list[SignalFile] = []
    maternal: list[SignalFile] = []
    description = f"{path.absolute().parent.name}_{recording.name}"
    with blamed_on(path):
        variables = simulated_variables(recording) or {}
        if simulation := find_simulation(variables):
            fetal = [open_variables(path, variables, [name]) for name in simulation.fetal]
            maternal = [open_variables(path, variables, [name]) for name in simulation.maternal]
            if isinstance(origin := variables.get("source"), list):
                description = " ".join(origin)
        elif not path.is_file():
            for name, header in source_headers(path).items():
                if not name.startswith("noise"):
                    own = fetal if name.startswith("fecg") else maternal
                    own.append(open_wfdb(read_header(header)))
        if not maternal:
            return None
        for source in (*maternal, *fetal):
            if (source.runs, len(source.channels)) != (file.runs, len(file.channels)):
                raise InputError("its true sources differ from its mixture in length or channels")
    mother, *fetuses = (
        Recording(source, recording.indices, recording.fs).read()
        for source in (maternal[0], *fetal)
    )
    case = re.findall(r"_c(\d)(?![a-z\d])", description.lower())
    snr = re.findall(r"snr(-?\d+(?:\.\d+)?)db", description.lower())
    return Sources(
        sum(fetuses, np.zeros_like(mother)),
        mother,
        f"c{case[-1]}" if case else None,
        float(snr[-1]) if snr else None,
        tuple(fetuses),
    )
