"""`clock_mismatch` and `input_stale`, from chunks that are made and delivered at given times."""

import random
import re

import numpy as np
import pytest

from support.live import FS
from support.rig import Feeder, echo_rig

CHUNK_S = 0.1


@pytest.fixture
def rig(monkeypatch):
    return echo_rig(monkeypatch)


def deliver(rig, seconds, ratio=1.0, arrival=lambda t: t, stamp=None, run="r", **fields):
    """A chunk made at `t` comes at `arrival(t)`, with `stamp(t)` as its `sent`."""
    feeder, began = Feeder(rig, run), rig.now
    for t in np.arange(1, seconds * ratio / CHUNK_S + 1) * CHUNK_S / ratio:
        rig.wait(max(0, began + arrival(float(t)) - rig.now))
        feeder.send(round(CHUNK_S * FS), sent=stamp and stamp(float(t)), **fields)


def jitter(most_s):
    draw = random.Random(1).random
    return lambda t: t + most_s * draw()


@pytest.mark.parametrize(
    ("ratio", "speed", "late_s"),
    [(0.8, 1, 0), (0.8, 1, 0.3), (0.975, 1, 0.02), (1.025, 1, 0.02), (4, 1, 0), (3, 4, 0)],
)
def test_a_wrong_rate_is_named_within_40_s(rig, ratio, speed, late_s):
    deliver(rig, 40, ratio, jitter(late_s), speed=speed)
    ((_, detail),) = rig.raised("clock_mismatch")
    measured, declared = map(float, re.findall(r"[\d.]+", detail))
    assert (measured, declared) == (pytest.approx(ratio * FS, rel=0.02), speed * FS)
    assert rig.active == {"clock_mismatch"}


def deliver_long(rig, chunk_s, arrivals_s):
    feeder, began = Feeder(rig), rig.now
    for at in arrivals_s:
        rig.wait(max(0, began + float(at) - rig.now))
        feeder.send(round(chunk_s * FS))


@pytest.mark.parametrize(
    ("ratio", "chunk_s", "within_s"), [(1.03, 1, 40), (0.97, 1, 40), (0.95, 2, 50), (1.025, 2, 90)]
)
def test_long_chunks_do_not_hide_a_wrong_rate(rig, ratio, chunk_s, within_s):
    deliver_long(rig, chunk_s, np.arange(0, 120, chunk_s / ratio))
    ((at, _),) = rig.raised("clock_mismatch")
    assert at < within_s
    assert "clock_mismatch" in rig.active


@pytest.mark.parametrize("timer_s", [0.97, 0.975, 1.025, 1.03])
def test_long_chunks_that_wait_for_a_timer_are_no_wrong_rate(rig, timer_s):
    deliver_long(rig, 1, np.ceil(np.arange(1, 200) / timer_s) * timer_s)
    assert not rig.raised("clock_mismatch")


def test_a_rate_that_goes_wrong_and_mends(rig):
    deliver(rig, 200, arrival=lambda t: t + 0.25 * min(max(t - 60, 0), 40))
    (start, _), (end, _) = [(at, on) for name, on, _, at in rig.alarms if name == "clock_mismatch"]
    assert 60 < start < 100
    assert 110 < end < 150


def test_restarts_do_not_hide_a_wrong_rate(rig):
    for run in "abcd":
        deliver(rig, 15, 0.8, run=run)
    assert rig.raised("clock_mismatch")


@pytest.mark.parametrize(
    "options",
    [
        {"ratio": 0.985},
        {"ratio": 1.015},
        {"ratio": 4, "speed": 4, "seconds": 40},
        {"ratio": 0.5, "speed": 0.5},
        {"ratio": 3, "speed": 0, "seconds": 40},
        {"ratio": 11, "seconds": 30},
        {"arrival": jitter(1.5)},
        {"arrival": lambda t: np.ceil(t / 3.13) * 3.13},
        {"arrival": lambda t: np.ceil(t / 8) * 8},
        {"arrival": lambda t: max(t, 45) if t > 30 else t},
        {"arrival": lambda t: max(t, 12)},
        {"arrival": lambda t: t + 4 * (t > 30)},
        {"arrival": lambda t: max(t, 34.5 + (t - 30) / 1.1) if t > 30 else t},
    ],
    ids=str.split("slow fast replay half unpaced undeclared jitter bursts long-bursts stall")
    + str.split("held-at-first pause slow-catching-up"),
)
def test_a_true_clock_raises_nothing(rig, options):
    deliver(rig, **({"seconds": 100, "stamp": lambda t: t} | options))
    assert {name for name, *_ in rig.alarms} <= {"source_silent"}


@pytest.mark.parametrize("offset_s", [None, 0, 3600, -3600])
def test_input_that_falls_behind_is_stale_until_it_catches_up(rig, offset_s):
    stamp = None if offset_s is None else lambda t: t + offset_s
    deliver(rig, 90, arrival=lambda t: t if t < 20 else max(t, min(t + 30, 80)), stamp=stamp)
    (start, detail), *more = rig.raised("input_stale")
    assert (start, more) == (pytest.approx(51, abs=0.5), [])
    assert re.fullmatch("(29|30) s behind the source", detail)
    assert [at for name, on, _, at in rig.alarms if name == "input_stale" and not on] == [
        pytest.approx(80, abs=0.5)
    ]
    assert not rig.raised("clock_mismatch")


def test_a_lag_that_lasts_stays_an_alarm(rig):
    deliver(rig, 300, arrival=lambda t: t + 30 * (t > 20), stamp=lambda t: t)
    assert (rig.active, len(rig.raised("input_stale"))) == ({"input_stale"}, 1)


def test_a_wrong_stamp_is_ignored_and_a_clock_that_was_set_is_forgiven(rig):
    deliver(rig, 100, stamp=lambda t: t + 1e6 * (9.85 < t < 10.05) - 3600 * (t > 30))
    assert [at > 30 for at, _ in rig.raised("input_stale")] == [True]
    assert not rig.active
