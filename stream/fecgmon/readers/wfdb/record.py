"""Opens a WFDB record of one segment or many."""

from collections.abc import Sequence
from pathlib import Path

from fecgmon.errors import InputError
from fecgmon.readers.paths import named_by
from fecgmon.readers.signal_file import SignalFile, Span
from fecgmon.readers.wfdb.header import ABSENT, Header
from fecgmon.readers.wfdb.segments import open_segments
from fecgmon.readers.wfdb.storage import Storage
from fecgmon.signals import Floats

_NULL_FORMAT = 0


def open_wfdb(header: Header) -> SignalFile:
    return open_segments(header, _single_segment) if header.segments else _single_segment(header)


def _single_segment(header: Header) -> SignalFile:
    members: dict[str, list[int]] = {}
    for index, signal in enumerate(header.signals):
        if signal.file_name != ABSENT and signal.format != _NULL_FORMAT:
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
            found[i] if i in found else header.signals[i].channel.missing(last - first)
            for i in indices
        ]

    return SignalFile(
        path=header.path,
        format="WFDB",
        channels=[signal.channel for signal in header.signals],
        frame_hz=header.frame_hz,
        runs=[Span(0, min(stated, stored), 0)],
        read=read,
        notes=[f"cut short: {stored} of {stated} samples are there"] if stored < stated else [],
    )


def _signal_path(header: Header, name: str) -> Path:
    path = named_by(header.path, name)
    if path is None:
        raise InputError(f"the signal file {name}, which {header.path.name} names, is missing")
    return path
