"""Writes signals as CSV and waves as WFDB annotations, whole or not at all."""

import csv
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fecgmon.errors import InputError
from fecgmon.events import Wave
from fecgmon.preprocessing.holes import bridged
from fecgmon.readers import Recording
from fecgmon.readers.annotations import encode_annotations
from fecgmon.signals import Samples
from fecgmon_tools.output.files import replacing
from fecgmon_tools.output.terminal import printable

#: WFDB's annotation codes for `p`, `N`, `t`, `(` and `)`.
_PEAK_CODES, _ONSET_CODE, _END_CODE = {"P": 24, "QRS": 1, "T": 27}, 39, 40
_MAX_WFDB_CHANNEL = 255
_ROWS_AT_ONCE = 1 << 16


def write_csv(path: Path, names: Sequence[str], samples: Samples, fs: float) -> None:
    """A header, then seconds and one column for each name. A missing value is `nan`."""
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerow(["time", *map(_as_text, names)])
        for start in range(0, len(samples), _ROWS_AT_ONCE):
            rows = samples[start : start + _ROWS_AT_ONCE]
            table = np.column_stack([(start + np.arange(len(rows))) / fs, rows])
            np.savetxt(file, table, ["%.12g", *["%.7g"] * len(names)], delimiter=",")


def _as_text(name: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    name = printable(name)
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@")) else name


def write_annotations(
    path: Path, waves: Sequence[Wave], recording: Recording, samples: Samples
) -> None:
    """`(`, the peak and `)` for each wave as in the QT Database; `chan` is the file's channel."""
    if max(recording.indices) > _MAX_WFDB_CHANNEL:
        raise InputError(f"WFDB annotations reach only channel {_MAX_WFDB_CHANNEL + 1}")
    notes = []
    for wave in waves:
        on, off = (min(round(t * recording.fs), len(samples) - 1) for t in (wave.on, wave.off))
        shape = bridged(samples[None, on : off + 1, wave.lead - 1])[0]
        peak = on + int(np.abs(shape - np.linspace(shape[0], shape[-1], len(shape))).argmax())
        channel = recording.indices[wave.lead - 1]
        notes += [
            (on, _ONSET_CODE, channel),
            (peak, _PEAK_CODES[wave.wave], channel),
            (off, _END_CODE, channel),
        ]
    notes.sort(key=lambda note: note[0])
    with replacing(path) as scratch:
        scratch.write_bytes(encode_annotations(notes, recording.fs))
