"""EEGLAB's `.set`: a MAT file with the fields of a struct `EEG`, or with that struct.

`data` is the samples in microvolts, or the name of an `.fdt` file that holds them as float32.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from fecgmon.errors import InputError
from fecgmon.readers.arrays.file import open_variables, scalar
from fecgmon.readers.arrays.variables import Variables
from fecgmon.readers.matrix import Matrix, stored_matrix
from fecgmon.readers.paths import existing, named_by
from fecgmon.readers.signal_file import SignalFile

_FDT_TYPE = np.dtype("<f4")


def open_mat(path: Path, variables: Variables) -> SignalFile | None:
    fields = {name.removeprefix("EEG."): value for name, value in variables.items()}
    count = scalar(fields.get("nbchan"))
    if count is None or not count >= 1 or "srate" not in fields:
        return None
    if (scalar(fields.get("trials")) or 1) > 1:
        raise InputError("it is cut into epochs: save the continuous recording")
    data = fields.get("data")
    if not isinstance(data, Matrix):
        data = _samples_beside(path, "".join(data or ()), int(count))
    own: Variables = {"ch": data, "srate": fields["srate"], "unit": ["uV"]}
    if labels := fields.get("chanlocs.labels"):
        own["labels"] = labels
    return replace(open_variables(path, own, ["ch"]), format="EEGLAB")


def _samples_beside(path: Path, name: str, count: int) -> Matrix:
    # A pair that was renamed still has the old name inside.
    file = existing(path.with_suffix(".fdt")) or named_by(path, name)
    if file is None:
        raise InputError(f"its samples are in {name or 'an .fdt file'}, which is missing")
    rows = file.stat().st_size // (count * _FDT_TYPE.itemsize)
    return stored_matrix(file.open("rb"), _FDT_TYPE, rows, count, time_is_outer=True)
