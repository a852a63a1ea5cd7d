"""Writes a WFDB record whose length and amplitude range are not known in advance."""

import math
import re
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import numpy as np

from fecgmon.signals import Samples
from fecgmon.writers.growing_file import GrowingFile

_INVALID = -(1 << 31)
#: The gain puts the first peak within a tenth of this, which leaves 500 times as much room.
_FIRST_PEAK_COUNTS = 1 << 22
_MIN_PEAK_COUNTS, _MAX_PEAK_COUNTS = 1 << 6, 1 << 30
#: No unit makes an ECG this large or this small, so such values never set the gain.
HUGE, TINY = 1e12, 1e-15
#: From here on the gain only falls, which it can do but a few times.
_MAX_SEGMENTS = 32
#: A segment that is scaled down by this much still has 40 counts or more for its first peak.
_COARSEST_SCALING = 1e-4
#: A header line may hold 255 characters. These leave room for the rest of theirs.
_LONGEST_COMMENT, _LONGEST_NAME, _LONGEST_UNIT = 250, 80, 20


def plain_unit(unit: str) -> str:
    """A unit in ASCII."""
    return re.sub(r"[^A-Za-z0-9]", "", re.sub("[\u00b5\u03bc]", "u", unit))


class _Segment:
    """Samples in format 32, all at one gain."""

    def __init__(self, path: Path, signals: int) -> None:
        self.file = GrowingFile(path)
        self.frames = 0
        #: None while every value has been zero or missing, which any gain stores alike.
        self.gain: float | None = None
        self.peak = 0.0
        self.first = [0] * signals
        self.sums = np.zeros(signals, np.int64)

    def append(self, values: Samples) -> None:
        digital = np.nan_to_num(np.rint(values * (self.gain or 1.0)), nan=_INVALID).astype("<i4")
        self.file.append(digital.tobytes())
        if not self.frames:
            self.first = digital[0].tolist()
        self.frames += len(digital)
        self.sums = (self.sums + digital.sum(axis=0, dtype=np.int64)) % (1 << 16)

    def read(self, first: int, last: int) -> Samples:
        signals = len(self.first)
        count, offset = (last - first) * signals, 4 * first * signals
        digital = np.fromfile(self.file.path, "<i4", count, offset=offset).reshape(-1, signals)
        return np.where(digital == _INVALID, np.nan, digital / (self.gain or 1.0))


class SignalWriter:
    """A record that is complete, header included, after every `append`.

    WFDB holds integers, so the first values set the gain. If the signal later leaves that range,
    the record goes on in a new segment with another gain; nothing is clipped or rewritten.
    With `header_only` the samples are only counted, for a caller that stores them itself.
    """

    def __init__(
        self,
        record: Path,
        fs: float,
        names: Sequence[str],
        unit: str,
        comments: Sequence[str],
        start: datetime | None = None,
        *,
        header_only: bool = False,
    ) -> None:
        self.frames = 0
        self._start = f" {start:%H:%M:%S.%f}"[:-3] + f" {start:%d/%m/%Y}" if start else ""
        self._record = record
        self._fs = np.format_float_positional(fs, trim="-")
        self._names = [re.sub(r"[^ -~]", "_", name)[:_LONGEST_NAME] for name in names]
        self._unit = plain_unit(unit)[:_LONGEST_UNIT] or "NU"  # No unit would mean millivolts.
        self._comments = "".join(f"# {comment[:_LONGEST_COMMENT]}\n" for comment in comments)
        self._header = GrowingFile(self._path(".hea"))
        self._segment_header: GrowingFile | None = None
        self._layout_header: GrowingFile | None = None
        self._layout_gain = 0.0
        self._segments = [] if header_only else [_Segment(self._path(".dat"), len(names))]
        self._write_headers()

    def append(self, samples: Samples) -> None:
        if not len(samples):
            return
        if self._segments:
            values = np.where(np.abs(samples) < HUGE, samples, np.nan).astype(np.float64)
            peak = float(np.fmax.reduce(np.abs(values), axis=None))
            if peak > TINY:
                self._fit(peak)
                self._segments[-1].peak = max(self._segments[-1].peak, peak)
            self._segments[-1].append(values)
        self.frames += len(samples)
        self._write_headers()

    def read(self, first: int, last: int) -> Samples:
        """The (samples, signals) that are stored from `first` to before `last`."""
        parts: list[Samples] = [np.empty((0, len(self._names)))]
        for segment in self._segments:
            if first < segment.frames and last > 0:
                parts.append(segment.read(max(first, 0), min(last, segment.frames)))
            first, last = first - segment.frames, last - segment.frames
        return np.concatenate(parts)

    def _fit(self, peak: float) -> None:
        if gain := self._segments[-1].gain:
            too_coarse = peak * gain < _MIN_PEAK_COUNTS and len(self._segments) < _MAX_SEGMENTS
            if peak * gain < _MAX_PEAK_COUNTS and not too_coarse:
                return
            self._start_segment()
        self._segments[-1].gain = 10.0 ** math.floor(math.log10(_FIRST_PEAK_COUNTS / peak))

    def _start_segment(self) -> None:
        if len(self._segments) == 1:
            GrowingFile(self._path("_part1.hea")).rewrite(self._described("_part1"))
            self._layout_header = GrowingFile(self._path("_layout.hea"))
        part = f"_part{len(self._segments) + 1}"
        self._segments.append(_Segment(self._path(f"{part}.dat"), len(self._names)))
        self._segment_header = GrowingFile(self._path(f"{part}.hea"))

    def _write_headers(self) -> None:
        if not self._segments:
            self._header.rewrite(self._listed("", self.frames, 1, self._start) + self._comments)
            return
        if self._segment_header is None or self._layout_header is None:
            self._header.rewrite(self._described("", self._start) + self._comments)
            return
        if (gain := _layout_gain(self._segments)) != self._layout_gain:
            self._layout_header.rewrite(self._listed("_layout", 0, gain))
            self._layout_gain = gain
        name, count = self._record.name, len(self._segments)
        self._segment_header.rewrite(self._described(f"_part{count}"))
        frames = [segment.frames for segment in self._segments]
        lines = [f"{name}/{count + 1} {len(self._names)} {self._fs} {self.frames}{self._start}\n"]
        lines += [f"{name}_layout 0\n"]
        lines += [f"{name}_part{number} {length}\n" for number, length in enumerate(frames, 1)]
        self._header.rewrite("".join(lines) + self._comments)

    def _listed(self, ending: str, frames: int, gain: float, start: str = "") -> str:
        """A header that names the signals, and no file of them."""
        lines = [self._first_line(ending, frames, start)]
        lines += [f"~ 0 {gain:g}/{self._unit} 32 0 0 0 0 {name}\n" for name in self._names]
        return "".join(lines)

    def _first_line(self, ending: str, frames: int, start: str) -> str:
        return f"{self._record.name}{ending} {len(self._names)} {self._fs} {frames}{start}\n"

    def _described(self, ending: str, start: str = "") -> str:
        """The newest segment, as a header of its own."""
        segment = self._segments[-1]
        stored = f"{segment.file.path.name} 32 {segment.gain or 1:g}/{self._unit} 32 0"
        checksums = segment.sums.astype(np.int16).tolist()
        lines = [self._first_line(ending, segment.frames, start)]
        for name, first, checksum in zip(self._names, segment.first, checksums, strict=True):
            lines.append(f"{stored} {first} {checksum:6} 0 {name}\n")
        return "".join(lines)

    def _path(self, ending: str) -> Path:
        return self._record.with_name(self._record.name + ending)


def _layout_gain(segments: Sequence[_Segment]) -> float:
    """The WFDB C library scales every segment to the layout's gain, in 32-bit integers.

    This is the gain at which most samples neither overflow nor round away, and then the finest.
    """
    gains = [(segment, segment.gain) for segment in segments if segment.gain]

    def merit(gain: float) -> tuple[int, int, float]:
        fitting = [(segment, own) for segment, own in gains if segment.peak * gain < -_INVALID]
        kept = sum(segment.frames for segment, own in fitting if gain >= own * _COARSEST_SCALING)
        return kept, len(fitting), gain

    finest = max(own for _, own in gains)
    safe = {10.0 ** math.floor(math.log10(-_INVALID / segment.peak)) for segment, _ in gains}
    return max({min(gain, finest) for gain in safe}, key=merit)
