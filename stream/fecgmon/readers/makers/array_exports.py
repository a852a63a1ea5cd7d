"""Opens a MAT, HDF5 or NumPy file as the maker's export that it is, or else as any other."""

from dataclasses import replace
from pathlib import Path

from fecgmon.readers.arrays.file import open_longest
from fecgmon.readers.arrays.variables import Variables
from fecgmon.readers.makers import eeglab, labchart_mat, opensignals, physionet, simulations
from fecgmon.readers.signal_file import SignalFile

#: Each gives None for a file that is not its own.
_OPENERS = (
    physionet.open_mat,
    simulations.open_mat,
    labchart_mat.open_mat,
    eeglab.open_mat,
    opensignals.open_hdf5,
)


def open_arrays(path: Path, format: str, variables: Variables) -> SignalFile:
    known = next(filter(None, (open_own(path, variables) for open_own in _OPENERS)), None)
    file = known or open_longest(path, variables)
    return replace(file, format=file.format or format)
