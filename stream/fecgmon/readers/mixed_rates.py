"""Channels that are stored one after another, each at a whole fraction of one rate."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from fecgmon.errors import InputError
from fecgmon.readers.signal_file import MAX_PER_FRAME, Channel, SignalFile, Span
from fecgmon.signals import Floats


class Track(NamedTuple):
    channel: Channel
    #: It has a sample at every so many ticks of the file's rate.
    divider: int
    length: int
    #: (first sample, sample after the last) -> values
    read: Callable[[int, int], Floats]


def open_tracks(path: Path, format: str, tick_hz: float, tracks: Sequence[Track]) -> SignalFile:
    frame_ticks = math.lcm(*(track.divider for track in tracks))
    if not 0 < frame_ticks <= MAX_PER_FRAME or any(track.divider < 1 for track in tracks):
        raise InputError("its channels' rates have no common measure")
    channels = [replace(own.channel, per_frame=frame_ticks // own.divider) for own in tracks]
    ticks = max((track.length * track.divider for track in tracks), default=0)
    frames = -(-ticks // frame_ticks)

    def read(first: int, last: int, indices: Sequence[int]) -> list[Floats]:
        columns = [channels[index].missing(last - first) for index in indices]
        for index, column in zip(indices, columns, strict=True):
            start = first * channels[index].per_frame
            stop = min(start + len(column), tracks[index].length)
            if start < stop:
                values = tracks[index].read(start, stop)
                column[: len(values)] = values
        return columns

    return SignalFile(
        path=path,
        format=format,
        channels=channels,
        frame_hz=tick_hz / frame_ticks,
        runs=[Span(0, frames, 0)],
        last_frame_filled=ticks / frame_ticks - frames + 1,
        read=read,
    )
