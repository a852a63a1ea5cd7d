"""Parses a WFDB header file."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from fecgmon.errors import InputError
from fecgmon.readers.signal_file import MAX_PER_FRAME, Channel

#: Stands for a segment or a signal file that does not exist.
ABSENT = "~"
DEFAULT_GAIN = 200.0
_FORMAT = re.compile(r"(\d+)(?:x(\d+))?(?::(\d+))?(?:\+(\d+))?")
_GAIN = re.compile(r"([^(/]+)(?:\((-?\d+)\))?(?:/(.*))?")
_SEGMENT = re.compile(r"[^\s.]+\s+\d+(\s+#.*)?")
_SIGNAL_FIELDS = 9
#: Over four years of samples at 8 kHz, and safe to multiply.
_LARGEST_NUMBER = 1 << 40


@dataclass(frozen=True)
class Signal:
    channel: Channel
    file_name: str
    format: int
    skew_frames: int
    byte_offset: int
    gain: float
    baseline: int
    initial: int


@dataclass(frozen=True)
class Header:
    path: Path
    frame_hz: float | None
    #: None where the length is left to the size of the signal files.
    frames: int | None
    signals: list[Signal]
    #: The name and length of each segment, for a multi-segment record.
    segments: list[tuple[str, int]]
    comments: list[str]


def read_header(path: Path) -> Header:
    content = path.read_bytes()
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("latin-1")
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    comments = [line[1:].strip() for line in lines if line.startswith("#")]
    lines = [line for line in lines if not line.startswith("#")]
    line = lines[0] if lines else ""
    try:
        name, signal_count, *rest = line.split()
        segment_count = _segment_count(name, lines[1:2])
        # The format's default of 250 Hz would be a guess.
        frame_hz = float(rest[0].partition("/")[0]) if rest else None
        frames = _whole(rest[1], signed=True) if len(rest) > 1 else 0
        expected = _whole(segment_count or signal_count)
        signals, segments = [], []
        for line in lines[1 : expected + 1]:
            if segment_count:
                segment, length = line.split()[:2]
                segments.append((segment, _whole(length)))
            else:
                signals.append(_signal(line))
    except ValueError as error:
        raise InputError(f"the WFDB header {path.name} is damaged at {line[:80]!r}") from error
    if len(lines) <= expected:
        raise InputError(f"{path.name} describes {len(lines) - 1} of its {expected} parts")
    return Header(path, frame_hz, frames if frames > 0 else None, signals, segments, comments)


def _whole(text: str, *, signed: bool = False) -> int:
    number = int(text)
    if abs(number) > _LARGEST_NUMBER or (number < 0 and not signed):
        raise ValueError(text)
    return number


def _segment_count(name: str, below: list[str]) -> str:
    """What follows the record's name and a slash, unless that slash follows a folder."""
    _, slash, count = name.rpartition("/")
    lists_segments = all(_SEGMENT.fullmatch(line) for line in below)
    return count if slash and count.isdecimal() and lists_segments else ""


def _signal(line: str) -> Signal:
    fields = line.split(maxsplit=_SIGNAL_FIELDS - 1)
    fields += [""] * (_SIGNAL_FIELDS - len(fields))
    file_name, storage, calibration, _, zero, initial, _, _, description = fields
    stored, calibrated = _FORMAT.fullmatch(storage), _GAIN.fullmatch(calibration or "0")
    if not stored or not calibrated:
        raise ValueError(line)
    format_, per_frame, skew, offset = (_whole(number) for number in stored.groups("0"))
    gain, baseline, unit = calibrated.groups()
    if per_frame > MAX_PER_FRAME or not math.isfinite(float(gain)):
        raise ValueError(line)
    return Signal(
        channel=Channel(description, unit or "mV", per_frame or 1),
        file_name=file_name,
        format=format_,
        skew_frames=skew,
        byte_offset=offset,
        gain=float(gain) or DEFAULT_GAIN,
        baseline=_whole(baseline or zero or "0", signed=True),
        initial=_whole(initial or zero or "0", signed=True),
    )
