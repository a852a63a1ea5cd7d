"""Opens a WFDB record of one segment or many."""

import bisect
import functools
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fecgmon.errors import InputError
from fecgmon.readers.paths import existing, extended
from fecgmon.readers.signal_file import Channel, Run, SignalFile
from fecgmon.readers.wfdb.header import Header, read_header
from fecgmon.readers.wfdb.storage import Storage
from fecgmon.signals import Floats

_ABSENT = "~"
_NULL_FORMAT = 0


def open_wfdb(header: Header) -> SignalFile:
    return _multi_segment(header) if header.segments else _single_segment(header)


def _single_segment(header: Header) -> SignalFile:
    members: dict[str, list[int]] = {}
    for index, signal in enumerate(header.signals):
        if signal.file_name != _ABSENT and signal.format != _NULL_FORMAT:
            members.setdefault(signal.file_name, []).append(index)
    storages = [
        (Storage(_signal_path(header, name), [header.signals[i] for i in own]), own)
        for name, own in members.items()
    ]
    stored = min((storage.frames for storage, _ in storages), default=0)
    stated = header.frames or stored

    def read(first: int, last: int, indices: Sequence[int]) -> list[Floats]:
        found: dict[int, Floats] = {}
        for storage, own in storages:
            if wanted := [index for index in own if index in indices]:
                columns = storage.read(first, last, [own.index(index) for index in wanted])
                found.update(zip(wanted, columns, strict=True))
        return [
            found[i] if i in found else _missing(header.signals[i].channel, last - first)
            for i in indices
        ]

    return SignalFile(
        path=header.path,
        format="WFDB",
        channels=[signal.channel for signal in header.signals],
        frame_hz=header.frame_hz,
        runs=[Run(0, min(stated, stored), 0)],
        read=read,
        notes=[f"cut short: {stored} of {stated} samples are there"] if stored < stated else [],
    )


def _multi_segment(header: Header) -> SignalFile:
    """A first segment of length 0 lists the signals, of which each other segment has some."""

    def segment_header(name: str) -> Header:
        path = extended(header.path.parent / name, ".hea")
        if path is None:
            raise InputError(f"the header of its segment {name} is missing")
        return read_header(path)

    @functools.lru_cache(maxsize=2)
    def segment(name: str) -> SignalFile:
        return _single_segment(segment_header(name))

    named = [name for name, _ in header.segments if name != _ABSENT]
    channels = [signal.channel for signal in segment_header(named[0]).signals] if named else []
    variable_layout = header.segments[0][1] == 0
    starts, runs = [0], []
    for name, frames in header.segments:
        if name != _ABSENT and frames > 0:
            runs.append(Run(starts[-1], frames, starts[-1]))
        starts.append(starts[-1] + frames)

    def read(first: int, last: int, indices: Sequence[int]) -> list[Floats]:
        number = bisect.bisect_right(starts, first) - 1  # Each segment is a run of its own.
        part = segment(header.segments[number][0])
        own = [replace(channel, unit="") for channel in part.channels]
        positions = {index: index for index in indices if index < len(own)}
        if variable_layout and part.channels != channels:
            bare = {index: replace(channels[index], unit="") for index in indices}
            positions = {index: own.index(one) for index, one in bare.items() if one in own}
        columns = part.read(first - starts[number], last - starts[number], [*positions.values()])
        found = dict(zip(positions, columns, strict=True))
        return [found[i] if i in found else _missing(channels[i], last - first) for i in indices]

    return SignalFile(
        path=header.path,
        format="WFDB, multi-segment",
        channels=channels,
        frame_hz=header.frame_hz,
        runs=runs,
        read=read,
    )


def _signal_path(header: Header, name: str) -> Path:
    path = existing(header.path.parent / name)
    if path is None:
        raise InputError(f"the signal file {name}, which {header.path.name} names, is missing")
    return path


def _missing(channel: Channel, frames: int) -> Floats:
    return np.full(frames * channel.per_frame, np.nan)
