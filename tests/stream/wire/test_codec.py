"""Pins version 1 byte for byte: a change that breaks a test here breaks other programs."""

import json
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from fecgmon.events import Alarm, Beat, Contraction, End, Gap, Rate, Shape, Status, Uterus
from fecgmon.waveforms import FetalEcg, Waveforms
from fecgmon.wire.codec import (
    Chunk,
    WireError,
    decode_chunk,
    decode_output,
    encode_chunk,
    encode_event,
    encode_fetal_ecg,
    encode_waveforms,
    name_for_wire,
    stream_of,
    topic,
)
from fecgmon.wire.limits import MAX_PAYLOAD_BYTES

HEADER = {"v": 1, "run": "7f3a", "start": 5000, "fs": 1000, "channels": 2}
PAYLOAD = struct.pack("<4f", 1, 2, 3, 4)


def message(name=b"ecg/bed1/", payload=PAYLOAD, **fields):
    return [name, json.dumps(HEADER | fields).encode(), payload]


def test_an_input_message_is_read_sample_by_sample():
    chunk = decode_chunk(message(unit="uV", sent=1766200000.123, newer_field=[1]))
    assert (chunk.stream, chunk.run, chunk.start, chunk.fs) == ("bed1", "7f3a", 5000, 1000)
    assert (chunk.unit, chunk.sent, chunk.end) == ("uV", 1766200000.123, False)
    assert chunk.samples.tolist() == [[1, 2], [3, 4]]


def test_an_empty_payload_with_end_ends_the_stream():
    chunk = decode_chunk(message(payload=b"", end=True))
    assert chunk.end
    assert chunk.samples.shape == (0, 2)


def test_an_input_message_is_written_as_documented():
    samples = np.asfortranarray([[1.0, 2], [3, 4]])
    assert encode_chunk(Chunk(stream="bed1", run="7f3a", start=5000, fs=1000, samples=samples)) == [
        b"ecg/bed1/",
        b'{"v":1,"run":"7f3a","start":5000,"fs":1000.0,"channels":2}',
        PAYLOAD,
    ]


@pytest.mark.parametrize(
    ("event", "fields"),
    [
        (
            Beat(stream="bed1", heart="fetal", t=12.3456, at=13.1, confidence=0.98),
            '"heart":"fetal","t":12.3456,"at":13.1,"confidence":0.98,"interval":null',
        ),
        (
            Rate(stream="bed1", t=12.25, at=13.1, fetal=None, maternal=82.0, quality=0.93),
            '"t":12.25,"at":13.1,"fetal":null,"maternal":82.0,"quality":0.93',
        ),
        (
            Alarm(stream="bed1", name="fetal_signal_loss", active=True, t=40.0, at=50.0),
            '"name":"fetal_signal_loss","active":true,"t":40.0,"at":50.0,"detail":""',
        ),
        (Gap(stream="bed1", t=61.0, seconds=0.4, at=61.5), '"t":61.0,"seconds":0.4,"at":61.5'),
        (End(stream="bed1", t=300.0, at=300.0), '"t":300.0,"at":300.0'),
        (
            Status(
                stream="bed1",
                at=2.0,
                provider="CPU",
                backlog_s=0.0,
                latency_ms=1.5,
                dropped=1,
                refused=2,
                alarms=("lead_off",),
            ),
            '"at":2.0,"provider":"CPU","backlog_s":0.0,"latency_ms":1.5,"dropped":1,"refused":2,'
            '"alarms":["lead_off"],"leads":[],"silent_s":0.0,"run":"","simulated":false',
        ),
    ],
    ids=lambda value: getattr(value, "type", ""),
)
def test_events_are_written_as_documented(event, fields):
    header = f'{{"type":"{event.type}","stream":"bed1",{fields},"v":1,"seq":7}}'
    frames = [f"{event.type}/bed1/".encode(), header.encode()]
    assert encode_event(event, 7) == frames
    assert decode_output(frames) == (event, 7)


def test_waveforms_are_written_as_documented():
    waveforms = Waveforms("bed1", 64, np.array([[1, 2, 3, 4]], np.float32))
    frames = encode_waveforms(waveforms, 3, run="7f3a", unit="uV", sent=1.5)
    assert frames == [
        b"signal/bed1/",
        b'{"type":"signal","stream":"bed1","run":"7f3a","start":64,"fs":250,"channels":4,'
        b'"unit":"uV","sent":1.5,"names":["abdominal_1","maternal_1","residual_1","fetal_1"],'
        b'"v":1,"seq":3}',
        PAYLOAD,
    ]
    back, seq = decode_output(frames)
    assert (back.start, back.trace("fetal").tolist(), seq) == (64, [[4]], 3)
    with pytest.raises(WireError, match="no payload"):
        decode_output(frames[:2])


@pytest.mark.parametrize(
    ("frames", "cause"),
    [
        (message()[:2], "2 frames"),
        (message(b"ecg/bed1"), "topic"),
        (message(b"ecg//"), "topic"),
        (message(b"ecg/../../etc/"), "topic"),
        (message(b"ecg/\xff/"), "UTF-8"),
        (message(b"ecg/" + b"x" * 256 + b"/"), "longer than 255"),
        ([b"ecg/a/", b"{", b""], "bad header"),
        ([b"ecg/a/", b'{"run":"\xff"}', b""], "bad header"),
        ([b"ecg/a/", b'{"x":' + b"[" * 4000, b""], "bad header"),
        (message(padding="x" * 5000), "header is longer"),
        (message(v=2), r"\$\.v"),
        (message(start=-1), "start"),
        (message(start=10**12), "ten years"),
        (message(fs=124), "fs"),
        (message(fs=8001), "fs"),
        (message(fs=float("nan")), "bad header"),
        (message(channels=0), "channels"),
        (message(channels=33), "channels"),
        (message(channels=3), "not whole samples"),
    ],
)
def test_a_bad_message_is_refused_with_its_cause(frames, cause):
    with pytest.raises(WireError, match=cause):
        decode_chunk(frames)


def test_a_payload_is_limited():
    assert len(decode_chunk(message(payload=bytes(MAX_PAYLOAD_BYTES))).samples)
    with pytest.raises(WireError, match="payload is longer"):
        decode_chunk(message(payload=bytes(MAX_PAYLOAD_BYTES + 8)))


json_values = st.integers() | st.floats() | st.sampled_from([None, True, "", "1", [], {"v": 1}])
damaged = st.builds(
    lambda fields, payload: message(payload=payload, **fields),
    st.dictionaries(st.sampled_from([*HEADER, "unit", "sent", "end"]), json_values, max_size=2),
    st.binary(max_size=17),
)


@given(damaged | st.lists(st.binary(max_size=20), max_size=4))
def test_any_frames_give_a_sound_chunk_or_a_refusal(frames):
    with pytest.raises(WireError):
        decode_output(frames)
    try:
        chunk = decode_chunk(frames)
    except WireError:
        return
    assert chunk.start >= 0
    assert 125 <= chunk.fs <= 8000
    assert 1 <= chunk.samples.shape[1] <= 32
    assert chunk.samples.tobytes() == frames[2]


names = st.builds(str.__mul__, st.text("a/ \0\né胎\U0001f600", max_size=4), st.integers(1, 99))


@given(names, arrays("<f4", st.tuples(st.integers(0, 5), st.integers(1, 32))))
def test_any_name_and_samples_come_through(text, samples):
    name = name_for_wire(text)
    chunk = decode_chunk(
        encode_chunk(Chunk(stream=name, run="r", start=0, fs=250, samples=samples))
    )
    assert chunk.stream == name == stream_of(topic("ecg", name))
    np.testing.assert_array_equal(chunk.samples, samples)


@pytest.mark.parametrize("speed", [0, 0.5, 4])
def test_a_replay_declares_its_speed(speed):
    chunk = decode_chunk(message(speed=speed))
    assert json.loads(encode_chunk(chunk)[1])["speed"] == chunk.speed == speed
    assert decode_chunk(message()).speed == decode_chunk(message(speed=None)).speed == 1
    with pytest.raises(WireError, match="speed"):
        decode_chunk(message(speed=-1))


def test_the_fetal_ecg_is_written_as_documented():
    ecg = FetalEcg("bed1", 64, 500, np.array([[1, 2], [3, 4]], np.float32))
    frames = encode_fetal_ecg(ecg, 3, run="7f3a", unit="uV", sent=1.5)
    assert frames == [
        b"fetal_ecg/bed1/",
        b'{"type":"fetal_ecg","stream":"bed1","run":"7f3a","start":64,"fs":500.0,"channels":2,'
        b'"unit":"uV","sent":1.5,"v":1,"seq":3}',
        PAYLOAD,
    ]
    back, seq = decode_output(frames)
    assert (back.start, back.fs, back.samples.tolist(), seq) == (64, 500, [[1, 2], [3, 4]], 3)


@pytest.mark.parametrize(
    "event",
    [
        Shape(stream="a", t=60, at=61, seconds=60, beats=9, fs=500, r=1, leads=((0, 1.5), None)),
        Uterus(stream="a", t=95, at=104, activity=None),
        Contraction(stream="a", t=50, at=115, seconds=52, peak=68, activity=40),
        Beat(stream="a", heart="fetal", t=1, at=2, confidence=1, fetus=2),
        Rate(stream="a", t=1, at=2, fetal=1, maternal=None, quality=1, fetal_2=None, quality_2=0),
    ],
    ids=lambda event: event.type,
)
def test_shapes_contractions_and_twins_come_through(event):
    assert decode_output(encode_event(event, 7)) == (event, 7)
