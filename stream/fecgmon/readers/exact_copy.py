"""What the recorder adds to a WFDB record, so that it replays to the very same events."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fecgmon.errors import InputError
from fecgmon.readers.signal_file import SignalFile, Span
from fecgmon.signals import Floats

FORMAT_VERSION = 1
#: Header comments. The first is followed by the version.
VERSION_COMMENT = "fecgmon recording, format "
SIMULATED_COMMENT, COMPACT_COMMENT = "simulated", "compact"
#: Followed by the channel's number, from 1.
TOCOGRAM_COMMENT = "tocogram "
_TIME_COMMENTS = ("started ", "stream time ")
#: Added to the record's name.
EXACT_ENDING, GAPS_ENDING = ".f32", "_gaps.csv"
EXACT_TYPE = np.dtype("<f4")


def as_recorded(file: SignalFile, comments: Sequence[str]) -> SignalFile:
    """`file` with the recorder's additions, if the header's comments say that it wrote it."""
    versions = [c.removeprefix(VERSION_COMMENT) for c in comments if c.startswith(VERSION_COMMENT)]
    if not versions:
        return file
    if versions[0] != str(FORMAT_VERSION):
        raise InputError(
            f"it is a recording of format {versions[0]}, and this fecgmon reads format "
            f"{FORMAT_VERSION}: upgrade fecgmon"
        )
    file = replace(
        file,
        format=f"fecgmon recording, format {FORMAT_VERSION}",
        recorded=True,
        simulated=SIMULATED_COMMENT in comments,
    )
    exact = file.path.with_suffix(EXACT_ENDING)
    leads = len(file.channels)
    frame_bytes = max(1, leads) * EXACT_TYPE.itemsize
    if COMPACT_COMMENT in comments:  # It has no WFDB signal file.
        if not exact.is_file():
            raise InputError(f"it is a compact recording, and {exact.name} is missing")
        file = replace(file, runs=[Span(0, exact.stat().st_size // frame_bytes, 0)], notes=[])
    file.notes = file.notes + [own for own in comments if own.startswith(_TIME_COMMENTS)]
    tocograms = {
        own.removeprefix(TOCOGRAM_COMMENT) for own in comments if own.startswith(TOCOGRAM_COMMENT)
    }
    # Whatever they are called, these are the leads that the monitor was given.
    file.abdominal = [index for index in range(leads) if str(index + 1) not in tocograms]
    frames = sum(run.frames for run in file.runs)
    if not exact.is_file() or exact.stat().st_size < frames * frame_bytes:
        return file

    def read(first: int, last: int, indices: Sequence[int]) -> list[Floats]:
        values = np.fromfile(exact, EXACT_TYPE, (last - first) * leads, offset=first * frame_bytes)
        return [values[index::leads] for index in indices]

    runs = _runs_between_gaps(file.path.with_name(file.path.stem + GAPS_ENDING), frames)
    return replace(file, read=read, runs=runs)


def _runs_between_gaps(path: Path, frames: int) -> list[Span]:
    listed = re.findall(rb"^(\d+),(\d+)\r?\n", path.read_bytes(), re.M) if path.is_file() else []
    runs = []
    first = 0
    for start, length in ((int(start), int(length)) for start, length in listed):
        if first <= start and start + length < frames:
            runs.append(Span(first, start - first, first))
            first = start + length
    return [*runs, Span(first, frames - first, first)]
