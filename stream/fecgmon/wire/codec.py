"""Wire format version 1: topic, JSON header and, for signals, a float32 payload."""

import functools
from collections.abc import Sequence
from typing import Annotated, Literal, get_args

import msgspec
import numpy as np
from msgspec import Meta, Struct

from fecgmon.errors import InputError
from fecgmon.events import AnyEvent, Event
from fecgmon.signals import MAX_INPUT_HZ, MAX_LEADS, MIN_INPUT_HZ, RATE_HZ, Samples
from fecgmon.waveforms import FetalEcg, Waveforms, trace_names
from fecgmon.wire.limits import (
    MAX_HEADER_BYTES,
    MAX_NAME_BYTES,
    MAX_PAYLOAD_BYTES,
    MAX_STREAM_S,
    MAX_STREAMS,
)

VERSION = 1
INPUT = "ecg"
SIGNAL, FETAL_ECG = "signal", "fetal_ecg"
EVENT_TYPES = tuple(str(event.__struct_config__.tag) for event in get_args(AnyEvent))
SAMPLE = np.dtype("<f4")

_Label = Annotated[str, Meta(max_length=MAX_NAME_BYTES)]
_Index = Annotated[int, Meta(ge=0, le=MAX_STREAM_S * MAX_INPUT_HZ)]


class WireError(InputError):
    """A message that breaks the format or its limits."""


class Chunk(Struct, kw_only=True, gc=False):
    """One input message."""

    stream: str
    run: str
    #: Index of the first sample, from the run's first.
    start: int
    fs: float
    #: Shape (samples, leads).
    samples: Samples
    unit: str = ""
    #: Unix time.
    sent: float | None = None
    end: bool = False
    simulated: bool = False
    #: A replay's multiple of real time; 0 if it goes as fast as it is taken.
    speed: float = 1.0


class _InputHeader(Struct, kw_only=True, omit_defaults=True, gc=False):
    v: Literal[1]
    run: _Label
    start: _Index
    fs: Annotated[float, Meta(ge=MIN_INPUT_HZ, le=MAX_INPUT_HZ)]
    channels: Annotated[int, Meta(ge=1, le=MAX_LEADS)]
    unit: _Label | None = None
    sent: float | None = None
    end: bool = False
    simulated: bool = False
    speed: Annotated[float, Meta(ge=0)] | None = None


class _SignalHeader(Struct, kw_only=True, tag_field="type", tag=SIGNAL):
    stream: str
    run: str
    start: _Index
    fs: int
    channels: Annotated[int, Meta(ge=1)]
    unit: str
    sent: float
    names: tuple[str, ...]


class _FetalEcgHeader(Struct, kw_only=True, tag_field="type", tag=FETAL_ECG):
    stream: str
    run: str
    start: _Index
    fs: Annotated[float, Meta(gt=0)]
    channels: Annotated[int, Meta(ge=1)]
    unit: str
    sent: float


class _Stamp(Struct):
    v: Literal[1]
    seq: int


_encode = msgspec.json.Encoder().encode
_input_decoder = msgspec.json.Decoder(_InputHeader)
_output_decoder = msgspec.json.Decoder(AnyEvent | _SignalHeader | _FetalEcgHeader)
_stamp_decoder = msgspec.json.Decoder(_Stamp)
_JSON_ERRORS = (msgspec.DecodeError, UnicodeDecodeError, RecursionError)


def topic(kind: str, stream: str) -> bytes:
    return f"{kind}/{stream}/".encode()


@functools.lru_cache(maxsize=2 * MAX_STREAMS)
def stream_of(input_topic: bytes) -> str:
    """The name in `ecg/NAME/`."""
    parts = input_topic.split(b"/", 3)
    if len(parts) != 3 or parts[0] != b"ecg" or not parts[1] or parts[2]:
        raise WireError(f"the topic {input_topic[:40]!r} is not ecg/NAME/")
    if len(parts[1]) > MAX_NAME_BYTES:
        raise WireError(f"a stream's name is longer than {MAX_NAME_BYTES} bytes")
    try:
        return parts[1].decode()
    except UnicodeDecodeError as error:
        raise WireError("a stream's name is not UTF-8") from error


def name_for_wire(text: str) -> str:
    """The nearest name that a topic can carry."""
    name = text.replace("/", "_").encode(errors="replace")[:MAX_NAME_BYTES]
    return name.decode(errors="ignore") or "_"


def encode_chunk(chunk: Chunk) -> list[bytes]:
    header = _InputHeader(
        v=1,
        run=chunk.run,
        start=int(chunk.start),
        fs=float(chunk.fs),
        channels=chunk.samples.shape[1],
        unit=chunk.unit or None,
        sent=chunk.sent,
        end=chunk.end,
        simulated=chunk.simulated,
        speed=None if chunk.speed == 1 else float(chunk.speed),
    )
    return [topic(INPUT, chunk.stream), _encode(header), _payload(chunk.samples)]


def decode_chunk(frames: Sequence[bytes]) -> Chunk:
    """Trusts nothing: whatever the frames hold, the result is a sound chunk or a WireError."""
    if len(frames) != 3:
        raise WireError(f"a message has {len(frames)} frames, not topic, header and payload")
    stream = stream_of(frames[0])
    if len(frames[1]) > MAX_HEADER_BYTES:
        raise WireError(f"{stream}: the header is longer than {MAX_HEADER_BYTES} bytes")
    if len(frames[2]) > MAX_PAYLOAD_BYTES:
        raise WireError(f"{stream}: the payload is longer than {MAX_PAYLOAD_BYTES} bytes")
    try:
        header = _input_decoder.decode(frames[1])
    except _JSON_ERRORS as error:
        raise WireError(f"{stream}: bad header: {error}") from error
    if header.start > MAX_STREAM_S * header.fs:
        raise WireError(f"{stream}: start is {header.start}, more than ten years of samples")
    return Chunk(
        stream=stream,
        run=header.run,
        start=header.start,
        fs=header.fs,
        samples=_samples(frames[2], header.channels, stream),
        unit=header.unit or "",
        sent=header.sent,
        end=header.end,
        simulated=header.simulated,
        speed=1.0 if header.speed is None else header.speed,
    )


def encode_event(event: Event, seq: int) -> list[bytes]:
    return [topic(event.type, event.stream), _stamped(event, seq)]


def encode_waveforms(
    waveforms: Waveforms, seq: int, *, run: str, unit: str, sent: float
) -> list[bytes]:
    header = _SignalHeader(
        stream=waveforms.stream,
        run=run,
        start=int(waveforms.start),
        fs=RATE_HZ,
        channels=waveforms.samples.shape[1],
        unit=unit,
        sent=sent,
        names=waveforms.names,
    )
    return [topic(SIGNAL, waveforms.stream), _stamped(header, seq), _payload(waveforms.samples)]


def encode_fetal_ecg(ecg: FetalEcg, seq: int, *, run: str, unit: str, sent: float) -> list[bytes]:
    header = _FetalEcgHeader(
        stream=ecg.stream,
        run=run,
        start=int(ecg.start),
        fs=float(ecg.fs),
        channels=ecg.samples.shape[1],
        unit=unit,
        sent=sent,
    )
    return [topic(FETAL_ECG, ecg.stream), _stamped(header, seq), _payload(ecg.samples)]


def decode_output(frames: Sequence[bytes]) -> tuple[Event | Waveforms | FetalEcg, int]:
    """One of a monitor's messages, and its `seq`."""
    if len(frames) < 2:
        raise WireError("a message has no header")
    try:
        seq = _stamp_decoder.decode(frames[1]).seq
        header = _output_decoder.decode(frames[1])
    except _JSON_ERRORS as error:
        raise WireError(f"bad header: {error}") from error
    if isinstance(header, Event):
        return header, seq
    if len(frames) != 3:
        raise WireError(f"{header.stream}: a signal has no payload")
    samples = _samples(frames[2], header.channels, header.stream)
    if isinstance(header, _FetalEcgHeader):
        return FetalEcg(header.stream, header.start, header.fs, samples), seq
    waveforms = Waveforms(header.stream, header.start, samples)
    if header.channels != len(header.names) or header.names != trace_names(waveforms.leads):
        raise WireError(f"{header.stream}: a signal's traces are not those of version {VERSION}")
    return waveforms, seq


def _stamped(header: Struct, seq: int) -> bytes:
    """The header's JSON object, with `v` and `seq` as its last fields."""
    return b'%b,"v":%d,"seq":%d}' % (_encode(header)[:-1], VERSION, seq)


def _payload(samples: Samples) -> bytes:
    if samples.dtype == SAMPLE:
        return samples.tobytes()
    with np.errstate(over="ignore"):  # Beyond float32 lies infinity, which a monitor takes.
        return samples.astype(SAMPLE).tobytes()


def _samples(payload: bytes, channels: int, stream: str) -> Samples:
    count, rest = divmod(len(payload), SAMPLE.itemsize * channels)
    if rest:
        raise WireError(
            f"{stream}: {len(payload)} bytes are not whole samples of {channels} float32 channels"
        )
    return np.ndarray((count, channels), SAMPLE, payload)
