"""Signals that are already in memory, opened as a file's would be."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fecgmon.errors import InputError
from fecgmon.readers.edf import open_edf
from fecgmon.readers.leads import default_leads, kind_of
from fecgmon.readers.screening import screened
from fecgmon.readers.signal_file import Channel, SignalFile, Span
from fecgmon.readers.table import Table, is_time, open_table
from fecgmon.readers.text.text_columns import hides_numbers
from fecgmon.signals import MIN_INPUT_HZ, Floats

#: MNE's channel types that can hold an abdominal lead. It calls all of an EDF file's `eeg`.
_MNE_LEAD_TYPES = ("ecg", "eeg", "emg", "bio", "misc")
_MNE_VOLT = 107
#: More columns than any recorder has: such an array lies on its side.
_MOST_COLUMNS = 1024
_TRIAL_ROWS = 2000


def open_in_memory(source: Any) -> SignalFile:
    """An MNE `Raw`, a pandas `DataFrame`, or an array of (samples, channels) or (samples,)."""
    if hasattr(source, "info") and hasattr(source, "get_data"):
        return _open_raw(source)
    if hasattr(source, "columns") and hasattr(source, "iloc"):
        return _open_array(_in_numbers(source))
    return _open_array(source)


def _in_numbers(frame: Any) -> Any:
    """A DataFrame less its columns of text, with times in seconds, an index of times included."""
    if frame.index.dtype.kind in "mM" or is_time(Channel(str(frame.index.name or ""))):
        frame = frame.reset_index(allow_duplicates=True)
    frame = frame.iloc[:, [not _is_text(column) for _, column in frame.items()]].copy(deep=False)
    names = list(frame.columns)
    for position, (_, column) in enumerate(list(frame.items())):
        if column.dtype.kind in "mM":
            frame.isetitem(position, (column - column.min()).dt.total_seconds())
            names[position] = "time (s)"
    return frame.set_axis(names, axis=1)


def _is_text(column: Any) -> bool:
    """Text that holds numbers, or is named as a lead, is kept: it must be read or refused."""
    if column.dtype.kind != "O" or kind_of(Channel(str(column.name))) in ("abdominal", "ecg"):
        return False
    return not hides_numbers([str(cell) for cell in column.iloc[:_TRIAL_ROWS]])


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


def _slow_in_file(raw: Any) -> dict[str, str]:
    """The rates of an EDF's channels that are too slow for leads. MNE hides them by resampling."""
    path = Path(next(iter(raw.filenames), None) or "")
    if path.suffix.lower() not in (".edf", ".bdf"):
        return {}
    try:
        file = open_edf(path)
    except (InputError, OSError):  # The Raw may have outlived its file.
        return {}
    rates = {own.name: own.per_frame * (file.frame_hz or 0) for own in file.channels}
    return {name: f"at {hz:g} Hz" for name, hz in rates.items() if hz < MIN_INPUT_HZ}


def _open_raw(raw: Any) -> SignalFile:
    if not hasattr(raw, "n_times") or not hasattr(raw, "first_samp"):
        raise InputError(f"of MNE's objects only a Raw can be read, not {type(raw).__name__}")

    def read(first: int, last: int, indices: Sequence[int]) -> list[Floats]:
        options = {"reject_by_annotation": "NaN", "verbose": "error"}
        return list(raw.get_data(list(indices), first, last, **options))

    slow = _slow_in_file(raw)
    file = SignalFile(
        path=Path("raw"),
        format="MNE Raw",
        channels=[
            Channel(
                channel["ch_name"],
                "V" if channel["unit"] == _MNE_VOLT else "",
                not_a_lead=slow.get(channel["ch_name"], "" if kind in _MNE_LEAD_TYPES else kind),
            )
            for channel, kind in zip(raw.info["chs"], raw.get_channel_types(), strict=True)
        ],
        frame_hz=float(raw.info["sfreq"]),
        runs=[Span(0, int(raw.n_times), 0)],
        read=read,
    )
    file = screened(file, None)
    leads = default_leads(file, "abdominal")
    file.abdominal = [index for index in leads if raw.ch_names[index] not in raw.info["bads"]]
    return file
