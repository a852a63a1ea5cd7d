"""Signals that are already in memory, opened as a file's would be."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fecgmon.errors import InputError
from fecgmon.readers.leads import default_leads
from fecgmon.readers.signal_file import Channel, SignalFile, Span
from fecgmon.readers.table import Table, open_table
from fecgmon.signals import Floats

#: MNE's channel types that can hold an abdominal lead. It calls all of an EDF file's `eeg`.
_MNE_LEAD_TYPES = ("ecg", "eeg", "emg", "bio", "misc")
_MNE_VOLT = 107
#: More columns than any recorder has: such an array lies on its side.
_MOST_COLUMNS = 1024


def open_in_memory(source: Any) -> SignalFile:
    """An MNE `Raw`, a pandas `DataFrame`, or an array of (samples, channels) or (samples,)."""
    if hasattr(source, "info") and hasattr(source, "get_data"):
        return _open_raw(source)
    return _open_array(source)


def _open_array(source: Any) -> SignalFile:
    if np.ma.isMaskedArray(source):
        source = np.ma.filled(source.astype(float), np.nan)
    try:
        if np.iscomplexobj(source):
            raise TypeError("they are complex")
        values = np.asarray(source, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"the samples are not an array of real numbers: {error}") from error
    if values.ndim not in (1, 2) or not values.size:
        raise InputError(f"the samples have shape {values.shape}, not (samples, channels)")
    values = values.reshape(len(values), -1)
    rows, columns = values.shape
    if columns > min(rows, _MOST_COLUMNS):
        raise InputError(
            f"the samples have shape {values.shape}, not (samples, channels): transpose them"
        )
    names = getattr(source, "columns", [""] * columns)
    table = Table(
        columns=[Channel(name if isinstance(name, str) else "") for name in names],
        rows=rows,
        read=lambda first, last: values[first:last],
    )
    return open_table(Path("array"), "array", table)


def _open_raw(raw: Any) -> SignalFile:
    if not hasattr(raw, "n_times") or not hasattr(raw, "first_samp"):
        raise InputError(f"of MNE's objects only a Raw can be read, not {type(raw).__name__}")

    def read(first: int, last: int, indices: Sequence[int]) -> list[Floats]:
        options = {"reject_by_annotation": "NaN", "verbose": "error"}
        return list(raw.get_data(list(indices), first, last, **options))

    file = SignalFile(
        path=Path("raw"),
        format="MNE Raw",
        channels=[
            Channel(channel["ch_name"], "V" if channel["unit"] == _MNE_VOLT else "")
            for channel in raw.info["chs"]
        ],
        frame_hz=float(raw.info["sfreq"]),
        runs=[Span(0, int(raw.n_times), 0)],
        read=read,
    )
    types = raw.get_channel_types()
    file.abdominal = [
        index
        for index in default_leads(file, "abdominal")
        if types[index] in _MNE_LEAD_TYPES and raw.ch_names[index] not in raw.info["bads"]
    ]
    return file
