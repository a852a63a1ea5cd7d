"""The chosen leads of a file, at one rate and in one unit."""

import itertools
import math
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fecgmon.errors import InputError, blamed_on
from fecgmon.readers.compression import unpacked_name
from fecgmon.readers.leads import conversion, display_names, kind_of
from fecgmon.readers.signal_file import SignalFile, Span
from fecgmon.signals import Floats, Samples

#: Values decoded at once, over all of a file's channels. It bounds the memory in use.
_BLOCK_VALUES = 1 << 18
#: A longer jump is a wrong time stamp, or two recordings in one file.
_MAX_GAP_S = 24 * 3600


class Block(NamedTuple):
    """Samples from index `start` on. A jump in `start` from one block to the next is a gap."""

    start: int
    #: float32, as on the wire, so that a file and its replay give the very same beats.
    samples: Samples


class Recording:
    """A recording on disk, as `open_recording` understood it."""

    def __init__(self, file: SignalFile, indices: Sequence[int], fs: float | None = None) -> None:
        self.file = file
        #: The chosen channels, counted from 0 among the file's.
        self.indices = tuple(indices)
        self.path = file.path
        self.name = record_name(file.path)
        self.simulated = file.simulated
        channels = [file.channels[index] for index in indices]
        names = display_names(file.channels)
        self.lead_names = tuple(names[index] for index in indices)
        leads = [channel for channel in channels if kind_of(channel) != "toco"] or channels
        #: The first lead's, to which the others are brought. A tocogram keeps its own.
        self.unit = leads[0].unit
        self._gains = [conversion(own.unit, self.unit) if own in leads else 1.0 for own in channels]
        self._per_frame = max(channel.per_frame for channel in channels)
        #: The rate that the file gives the fastest chosen lead, whatever `fs` overrides it with.
        self.file_fs = round(file.frame_hz * self._per_frame, 9) if file.frame_hz else None
        rate = self.file_fs if fs is None else fs
        if rate is None:
            raise InputError(f"{file.no_rate}: give the rate in Hz with --fs")
        if not (math.isfinite(rate) and rate > 0):
            raise InputError(f"the sampling rate must be above 0 Hz, not {rate:g}: check --fs")
        self.fs = float(rate)
        for before, after in itertools.pairwise(file.runs):
            gap_s = (after.onset - before.onset - before.frames) * self._per_frame / self.fs
            if gap_s > _MAX_GAP_S:
                raise InputError(
                    f"its time jumps by {gap_s / 3600:.3g} hours at sample "
                    f"{after.first * self._per_frame + 1}: mend that time, or split the file there"
                )
        last = file.runs[-1]
        unfilled = math.ceil(round((1 - file.last_frame_filled) * self._per_frame, 6))
        #: The length in samples, gaps included.
        self.samples = self._start_of(last) + last.frames * self._per_frame - unfilled

    @property
    def seconds(self) -> float:
        return self.samples / self.fs

    @property
    def notes(self) -> list[str]:
        """What a user should know about how the file was understood."""
        notes = list(self.file.notes)
        channels = [self.file.channels[index] for index in self.indices]
        if any(channel.per_frame != self._per_frame for channel in channels):
            notes.append(f"slower leads are interpolated to {self.fs:g} Hz")
        if all(kind_of(channel) == "standard" for channel in channels):
            notes.append("no lead is named as abdominal; these are an adult ECG's names")
        return notes

    def describe(self) -> str:
        """One line on what is read."""
        summary = f"{self.name}: {', '.join(self.lead_names)} at {self.fs:g} Hz, {self.seconds:g} s"
        return "; ".join([summary, *self.notes])

    def blocks(self) -> Iterator[Block]:
        """The whole recording in order, a bounded piece at a time."""
        step = max(1, _BLOCK_VALUES // sum(channel.per_frame for channel in self.file.channels))
        for run in self.file.runs:
            end = run.first + run.frames
            for first in range(run.first, end, step):
                start = self._start_of(run) + (first - run.first) * self._per_frame
                with blamed_on(self.path):
                    samples = self._read(first, min(first + step, end), end)
                yield Block(start, samples[: self.samples - start])

    def read(self) -> Samples:
        """The whole (samples, leads) array, with NaN in the gaps."""
        samples = np.full((self.samples, len(self.indices)), np.nan, np.float32)
        for block in self.blocks():
            samples[block.start : block.start + len(block.samples)] = block.samples
        return samples

    def _start_of(self, run: Span) -> int:
        return round(run.onset * self._per_frame)

    def _read(self, first: int, last: int, run_end: int) -> Samples:
        mixed = any(self.file.channels[i].per_frame != self._per_frame for i in self.indices)
        # Interpolating a slower lead up to the block's end takes one sample of the next frame.
        stop = min(last + 1, run_end) if mixed else last
        samples = np.empty(((last - first) * self._per_frame, len(self.indices)), np.float32)
        with np.errstate(over="ignore", invalid="ignore"):
            for lead, values in enumerate(self.file.read(first, stop, self.indices)):
                stretched = _stretch(values, (stop - first) * self._per_frame)
                samples[:, lead] = stretched[: len(samples)] * self._gains[lead]
        return samples


def record_name(path: Path) -> str:
    """A file's name less its extension. A simulation's stem has none to lose."""
    name = unpacked_name(path).stem if path.is_file() else path.name
    return os.fsencode(name).decode(errors="replace")  # Events must be valid Unicode.


def _stretch(values: Floats, length: int) -> Floats:
    if len(values) == length:
        return values
    positions = np.arange(length) * (len(values) / length)
    return np.asarray(np.interp(positions, np.arange(len(values)), values))
