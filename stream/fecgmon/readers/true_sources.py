"""Reads the fetal and maternal signals that a simulation was mixed from."""

import re
from typing import NamedTuple

import numpy as np

from fecgmon.errors import blamed_on
from fecgmon.readers.arrays.file import open_variables
from fecgmon.readers.arrays.variables import Variables
from fecgmon.readers.fecgsyndb import source_headers, sum_of
from fecgmon.readers.formats import read_variables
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


def simulated_variables(recording: Recording) -> Variables | None:
    found = recording.simulated and recording.path.is_file() and read_variables(recording.path)
    return found[1] if found else None


def read_sources(recording: Recording) -> Sources | None:
    """The true fetal and maternal signals; None unless the recording is a simulation with them."""
    path = recording.path
    fetal: list[SignalFile] = []
    maternal: list[SignalFile] = []
    description = f"{path.absolute().parent.name}_{recording.name}"
    with blamed_on(path):
        if variables := simulated_variables(recording):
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
