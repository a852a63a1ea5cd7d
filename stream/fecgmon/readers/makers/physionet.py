"""PhysioNet's MAT export (`wfdb2mat`): a matrix `val` in digital units, described by an `.info`.

An export with a `.hea` beside it is a WFDB record, and is read as one.
"""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fecgmon.errors import InputError
from fecgmon.readers.arrays.variables import Variables
from fecgmon.readers.matrix import Matrix
from fecgmon.readers.paths import existing
from fecgmon.readers.signal_file import Channel, SignalFile, Span
from fecgmon.readers.text.decoding import open_text
from fecgmon.readers.wfdb.header import DEFAULT_GAIN
from fecgmon.signals import Floats

_NUMBER = r"-?\d+(?:\.\d*)?(?:e[+-]?\d{1,2})?"
_RATE = re.compile(rf"^Sampling frequency: *({_NUMBER})", re.MULTILINE)
_SIGNAL = re.compile(rf"^\d+\t([^\t\n]*)\t({_NUMBER})\t({_NUMBER})\t?(.*)", re.MULTILINE)
_INVALID_SAMPLE = -32768


def open_mat(path: Path, variables: Variables) -> SignalFile | None:
    matrix, info = variables.get("val"), existing(path.with_suffix(".info"))
    if not isinstance(matrix, Matrix) or info is None:
        return None
    with open_text(info) as text:
        description = text.read()
    rate, signals = _RATE.search(description), _SIGNAL.findall(description)
    if len(signals) != matrix.columns:
        raise InputError(
            f"{info.name} describes {len(signals)} signals, and the matrix holds {matrix.columns}"
        )
    gains = [float(gain) or DEFAULT_GAIN for _, gain, _, _ in signals]
    baselines = [float(baseline) for _, _, baseline, _ in signals]

    def read(first: int, last: int, indices: Sequence[int]) -> list[Floats]:
        digital = matrix.read(first, last).astype(np.float64)
        digital[digital == _INVALID_SAMPLE] = np.nan
        return [(digital[:, i] - baselines[i]) / gains[i] for i in indices]

    return SignalFile(
        path=path,
        format="PhysioNet's MAT export",
        channels=[Channel(name.strip(), unit.strip()) for name, _, _, unit in signals],
        frame_hz=float(rate[1]) if rate else None,
        runs=[Span(0, matrix.rows, 0)],
        read=read,
        no_rate=f"{info.name} states no sampling rate",
    )
