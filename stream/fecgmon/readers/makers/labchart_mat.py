"""ADInstruments LabChart's MAT export.

`data` is one vector. `datastart` and `dataend` hold where each channel (row) of each block (column)
lies in it, counted from 1, or -1 for a channel that was off.
"""

import bisect
import itertools
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fecgmon.errors import InputError
from fecgmon.readers.arrays.variables import Variables
from fecgmon.readers.matrix import Matrix
from fecgmon.readers.mixed_rates import Track, open_tracks
from fecgmon.readers.signal_file import Channel, SignalFile, Span
from fecgmon.readers.timing import DAY_S
from fecgmon.signals import Floats

_DAMAGED = "its LabChart variables do not fit one another"


def open_mat(path: Path, variables: Variables) -> SignalFile | None:
    data, titles = variables.get("data"), variables.get("titles")
    if not (isinstance(data, Matrix) and {"datastart", "dataend"} <= variables.keys()):
        return None
    if not isinstance(titles, list) or not titles:
        titles = [""] * len(_whole(variables, "datastart"))
    starts, ends, rates, unit_numbers, gains, offsets = (
        _by_channel(variables, name, len(titles), default)
        for name, default in (
            *(("datastart", -1), ("dataend", -1), ("samplerate", 0)),
            *(("unittextmap", -1), ("scaleunits", 1), ("scaleoffset", 0)),
        )
    )
    used = starts > 0
    if (ends[used] > data.rows).any() or not used.any() or (rates[used] <= 0).any():
        raise InputError(_DAMAGED)
    channel_hz = np.where(used, rates, 0).max(axis=1)
    if (rates != channel_hz[:, None])[used].any():
        raise InputError("its blocks differ in rate: export one block at a time")
    tick_hz = float(channel_hz.max())
    units = dict(enumerate(own, 1)) if isinstance(own := variables.get("unittext"), list) else {}

    def track(row: int, block: int) -> Track:
        start, gain, offset = int(starts[row, block]) - 1, gains[row, block], offsets[row, block]
        return Track(
            Channel(titles[row], units.get(int(unit_numbers[row].max()), "")),
            round(min(tick_hz / channel_hz[row], 1e9)),
            max(0, int(ends[row, block]) - start) if used[row, block] else 0,
            lambda first, last: (data.read(start + first, start + last)[:, 0] + offset) * gain,
        )

    rows = np.flatnonzero(channel_hz).tolist()
    blocks = [
        open_tracks(path, "LabChart MAT", tick_hz, [track(row, block) for row in rows])
        for block in range(starts.shape[1])
    ]
    return _joined(blocks, _whole(variables, "blocktimes").ravel())


def _joined(blocks: list[SignalFile], days: Floats) -> SignalFile:
    """Each block is a run, which began at its serial date number."""
    if len(blocks) == 1:
        return blocks[0]
    if len(days) != len(blocks):
        raise InputError("it does not tell when each block began: export one block at a time")
    lengths = [block.runs[0].frames for block in blocks]
    firsts = [0, *itertools.accumulate(lengths)]
    runs: list[Span] = []
    for first, frames, day in zip(firsts, lengths, days.tolist(), strict=False):
        earliest = runs[-1].onset + runs[-1].frames if runs else 0
        onset = (day - float(days[0])) * DAY_S * (blocks[0].frame_hz or 0)
        runs.append(Span(first, frames, max(earliest, onset)))

    def read(first: int, last: int, indices: Sequence[int]) -> Sequence[Floats]:
        number = bisect.bisect_right(firsts, first) - 1
        return blocks[number].read(first - firsts[number], last - firsts[number], indices)

    return replace(blocks[-1], runs=runs, read=read)


def _whole(variables: Variables, name: str) -> Floats:
    matrix = variables.get(name)
    if not isinstance(matrix, Matrix):
        return np.empty((0, 0))
    values = matrix.read(0, matrix.rows).astype(np.float64)
    if not (np.abs(values) < 1e15).all():
        raise InputError(_DAMAGED)
    return values


def _by_channel(variables: Variables, name: str, channels: int, default: float) -> Floats:
    """(channels, blocks). A `Matrix` is turned so that its longer side comes first."""
    values, size = _whole(variables, name), _whole(variables, "datastart").size
    if not size or size % channels or values.size not in (0, 1, size):
        raise InputError(_DAMAGED)
    if values.size < size:
        return np.full((channels, size // channels), values.item() if values.size else default)
    return (values if len(values) == channels else values.T).reshape(channels, -1)
