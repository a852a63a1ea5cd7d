import math
import threading
from types import SimpleNamespace

import numpy as np
import pytest

from fecgmon.errors import InputError
from fecgmon.live.sources import pacing
from fecgmon.live.sources.pacing import Pace, Track, paced, parse_speed

RAMP = np.arange(500.0)[:, None]


def track(name="a", blocks=lambda: [(0, RAMP)]):
    return Track(name=name, fs=250, leads=1, blocks=blocks)


@pytest.fixture
def clock(monkeypatch):
    """Time that passes only in sleeps, each of which overruns by 3 ms."""
    clock = SimpleNamespace(now=0.0)
    clock.time = clock.monotonic = lambda: clock.now
    clock.sleep = lambda seconds: setattr(clock, "now", clock.now + seconds + 0.003)
    monkeypatch.setattr(pacing, "time", clock)
    return clock


@pytest.mark.parametrize("speed", [0.5, 1, 4])
def test_late_chunks_do_not_add_up(clock, speed):
    chunks = list(paced([track()], Pace(speed=speed), threading.Event()))
    lateness = [c.sent - (c.start + len(c.samples)) / 250 / speed for c in chunks]
    assert min(lateness) >= 0
    assert max(lateness) < 0.0031
    np.testing.assert_array_equal(np.concatenate([c.samples for c in chunks]), RAMP)
    assert [c.end for c in chunks] == [False] * (len(chunks) - 1) + [True]


def test_a_loop_runs_on_in_one_run_and_keeps_its_gaps(clock):
    gapped = track(blocks=lambda: [(0, RAMP[:250]), (500, RAMP[:250])])
    pace = Pace(speed=math.inf, loop=True, seconds=5.5)
    chunks = list(paced([gapped], pace, threading.Event()))
    spans = [(c.start, len(c.samples)) for c in chunks]
    assert spans == [(0, 250), (500, 250), (750, 250), (1250, 125), (1375, 0)]
    assert len({c.run for c in chunks}) == 1
    assert clock.now == 0


def test_each_track_waits_for_its_own_subscriber(clock):
    tracks = [track("a"), track("b")]
    chunks = list(paced(tracks, Pace(), threading.Event(), lambda n: n == "a" or clock.now > 1))
    first = {c.stream: c.sent for c in chunks if c.start == 0}
    assert first == pytest.approx({"a": 0.04, "b": 1.05}, abs=0.03)


def test_a_broken_file_ends_its_stream_and_no_other(clock):
    def breaks():
        yield 0, RAMP[:10]
        raise InputError("cut short")

    ends = {}
    with pytest.raises(InputError, match="all of bad"):
        for chunk in paced([track("bad", breaks), track("good")], Pace(), threading.Event()):
            ends[chunk.stream] = (chunk.start, chunk.end)
    assert ends == {"bad": (10, True), "good": (500, True)}


@pytest.mark.parametrize("text", ["0", "-1", "nan", "fast"])
def test_a_wrong_speed_is_named(text):
    with pytest.raises(InputError, match=text):
        parse_speed(text)
