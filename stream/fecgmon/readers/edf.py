"""EDF, EDF+ and BDF. docs/files.md says why no library reads them here."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fecgmon.errors import InputError
from fecgmon.readers.packing import int24
from fecgmon.readers.signal_file import Channel, SignalFile, Span
from fecgmon.signals import Floats

_EDF_MAGIC = b"0       "
_BDF_MARK = b"BIOSEMI"  # After a byte of 255, which some writers lose.
HEADER_BYTES = 256  # Of the fixed part, and of each signal's part.
RECORD_COUNT = slice(236, 244)
_PER_RECORD = "samples in a data record"
SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "prefiltering": 80,
    _PER_RECORD: 8,
}
_ANNOTATION_LABELS = ("edf annotations", "bdf annotations")
_RECORD_ONSET = re.compile(rb"([+-]\d+(?:\.\d*)?)\x14\x14")


@dataclass(frozen=True)
class _Signal:
    channel: Channel
    #: Its bytes within a data record.
    span: slice
    gain: float
    offset: float


def is_edf(magic: bytes) -> bool:
    return (magic.startswith(_EDF_MAGIC) or _BDF_MARK in magic[:10]) and b"\n" not in magic


def open_edf(path: Path) -> SignalFile:
    with path.open("rb") as file:
        fixed = file.read(HEADER_BYTES)
        count = _count(_text(fixed[252:256]), "number of signals")
        described = file.read(count * HEADER_BYTES)
    if len(described) < count * HEADER_BYTES:
        raise InputError("its header is cut short")
    data_start = HEADER_BYTES * (count + 1)
    data_bytes = path.stat().st_size - data_start
    stated = int(_number(_text(fixed[RECORD_COUNT]), "number of data records"))
    fields = _fields(described, count)
    is_bdf = _has_24_bits(fixed, fields, data_bytes / stated if stated > 0 else 0, path.suffix)
    family, width = ("BDF", 3) if is_bdf else ("EDF", 2)
    variant = fixed[195:197].decode() if fixed[195:197] in (b"+C", b"+D") else ""
    every = _signals(fields, width)
    annotations = [s for s in every if s.channel.name.casefold() in _ANNOTATION_LABELS]
    signals = [signal for signal in every if signal not in annotations and signal.channel.per_frame]
    if not signals:
        raise InputError("it holds annotations only, and no signal")
    record_s = _number(_text(fixed[244:252]), "data record duration")
    if record_s <= 0:
        raise InputError(f"its data records last {record_s:g} s")

    record_bytes = every[-1].span.stop
    records = data_bytes // record_bytes
    notes = []
    if records < stated:
        notes = [f"cut short: {records} of {stated} data records are there"]
    elif records > stated > 0:  # It is -1, or a stale count, while the file is being recorded.
        notes = [f"its header counts {stated} data records, but {records} are there, and read"]

    def read(first: int, last: int, indices: Sequence[int]) -> list[Floats]:
        size, start = (last - first) * record_bytes, data_start + first * record_bytes
        rows = np.fromfile(path, np.uint8, size, offset=start).reshape(-1, record_bytes)
        columns = []
        for signal in (signals[index] for index in indices):
            octets = np.ascontiguousarray(rows[:, signal.span])
            digital = int24(octets) if width == 3 else octets.view("<i2").ravel()
            columns.append(digital * signal.gain + signal.offset)
        return columns

    runs = [Span(0, records, 0)]
    if variant == "+D":
        if not annotations:
            raise InputError("it is discontinuous, but has no annotations to time its records")
        starts = range(data_start, data_start + records * record_bytes, record_bytes)
        fastest = max(signal.channel.per_frame for signal in signals)
        runs = _runs(path, starts, annotations[0].span, record_s, 0.5 / fastest)
    return SignalFile(
        path=path,
        format=family + variant,
        channels=[signal.channel for signal in signals],
        frame_hz=1 / record_s,
        runs=runs,
        read=read,
        notes=notes,
    )


def _fields(header: bytes, count: int) -> list[dict[str, str]]:
    # The header holds one field of every signal, then the next field.
    fields: list[dict[str, str]] = [{} for _ in range(count)]
    position = 0
    for name, size in SIGNAL_FIELDS.items():
        for own in fields:
            own[name] = _text(header[position : position + size])
            position += size
    return fields


def _has_24_bits(
    fixed: bytes, fields: list[dict[str, str]], record_bytes: float, suffix: str
) -> bool:
    """By its marks; or, as writers get those wrong, by its digital range and its size."""
    if _BDF_MARK in fixed[:10] or fixed[192:197].startswith((b"24BIT", b"BDF")):
        return True
    samples = sum(_count(own[_PER_RECORD], _PER_RECORD) for own in fields)
    is_wide = any(re.fullmatch(r"\d{6,}", own["digital maximum"]) for own in fields)
    if record_bytes == 3 * samples:
        return is_wide or suffix.lower() == ".bdf"
    return is_wide and record_bytes != 2 * samples


def _signals(fields: list[dict[str, str]], width: int) -> list[_Signal]:
    signals = []
    position = 0
    for own in fields:
        per_record = _count(own[_PER_RECORD], _PER_RECORD)
        span = slice(position, position + per_record * width)
        position = span.stop
        signals.append(_Signal(Channel(own["label"], own["unit"], per_record), span, *_scale(own)))
    return signals


def _scale(fields: dict[str, str]) -> tuple[float, float]:
    """Gain and offset. A signal with an empty range is left in digital units."""
    if fields["label"].casefold() in _ANNOTATION_LABELS:
        return 1.0, 0.0
    low, high, digital_low, digital_high = (
        _number(fields[f"{domain} {end}"], f"{domain} {end}")
        for domain in ("physical", "digital")
        for end in ("minimum", "maximum")
    )
    if low == high or digital_low == digital_high:
        return 1.0, 0.0
    gain = (high - low) / (digital_high - digital_low)
    return gain, low - gain * digital_low


def _runs(path: Path, starts: range, span: slice, record_s: float, slack: float) -> list[Span]:
    """The first annotation of each data record says when the record began."""
    runs: list[Span] = []
    origin_s = 0.0
    with path.open("rb") as file:
        for record, start in enumerate(starts):
            file.seek(start + span.start)
            stamp = _RECORD_ONSET.match(file.read(span.stop - span.start))
            if not stamp:
                raise InputError(f"data record {record + 1} does not say when it began")
            if not runs:
                origin_s = float(stamp[1])
                runs.append(Span(0, 0, 0))
            onset = (float(stamp[1]) - origin_s) / record_s
            late = onset - runs[-1].onset - runs[-1].frames
            if late < -slack:
                raise InputError(f"data record {record + 1} begins before the previous one ends")
            if late > slack:
                runs.append(Span(record, 0, onset))
            runs[-1] = runs[-1]._replace(frames=runs[-1].frames + 1)
    return runs


def _text(field: bytes) -> str:
    """The format asks for ASCII, but devices write µV in UTF-8 or Latin-1."""
    try:
        return field.decode().strip(" \0")
    except UnicodeDecodeError:
        return field.decode("latin-1").strip(" \0")


def _number(text: str, name: str) -> float:
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"its header is damaged: the {name} is {text!r}")
    return value


def _count(text: str, name: str) -> int:
    if not text.isdecimal():
        raise InputError(f"its header is damaged: the {name} is {text!r}")
    return int(text)
