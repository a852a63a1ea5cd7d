"""The traces are built from FIGO's definitions: no expert's labels of timing could be had."""

from pathlib import Path

import numpy as np
import pytest

from fecgmon.cardiotocogram import Cardiotocogram, trace_events
from support.traces import bump, steps, ticks


def found(kind, rates, tocogram):
    record = Cardiotocogram(path=Path("x"), name="x", fetal_bpm=(rates,), tocogram=tocogram)
    return [event for event in trace_events(record) if event.type == kind]


def labour(seconds, starts):
    ripple = np.sin(ticks(seconds) * 1.7)
    return 12 + ripple + sum(55 * bump(seconds, start, 35, 35) for start in starts)


def trace_with(depth, start, fall_s, return_s):
    return 140 + 2 * np.sin(ticks(800) / 2) - depth * bump(800, start, fall_s, return_s)


@pytest.mark.parametrize(
    ("deceleration", "timing"),
    [
        ((22, 500, 35, 35), "early"),
        ((22, 530, 35, 35), "late"),
        ((45, 525, 45, 45), "late"),
        ((30, 540, 20, 60), "late"),
        ((50, 520, 12, 15), "variable"),
        ((50, 550, 12, 15), "variable"),
        ((50, 400, 12, 15), "variable"),
        ((22, 410, 35, 35), None),
        ((40, 500, 40, 200), None),
    ],
)
def test_a_deceleration_is_timed_against_the_contraction(deceleration, timing):
    (episode,) = found("episode", trace_with(*deceleration), labour(800, (100, 280, 500)))
    assert (episode.kind, episode.timing) == ("deceleration", timing)


@pytest.mark.parametrize("tocogram", [None, steps(800, np.nan)])
def test_without_the_uterus_there_is_no_timing_and_no_count(tocogram):
    rates = trace_with(50, 520, 12, 15)
    assert [episode.timing for episode in found("episode", rates, tocogram)] == [None]
    assert {trace.contractions for trace in found("trace", rates, tocogram)} == {None}


def test_the_count_is_of_ten_minutes_and_unknown_once_the_tocogram_is_lost():
    tocogram = labour(2000, range(100, 1900, 150))
    tocogram[4 * 1500 :] = np.nan
    counts = {trace.t: trace.contractions for trace in found("trace", steps(2000, 140), tocogram)}
    assert {count for t, count in counts.items() if 900 <= t < 1500} == {4}
    assert counts[1800] is None


@pytest.mark.parametrize(("every_s", "changes"), [(120, []), (100, [True, False])])
def test_tachysystole_is_more_than_five_in_ten_minutes_over_thirty(every_s, changes):
    alarms = found("alarm", steps(3300, 140), labour(3300, range(100, 2400, every_s)))
    assert [(alarm.name, alarm.active) for alarm in alarms] == [
        ("tachysystole", c) for c in changes
    ]
    assert all(1650 < alarm.at < 3200 for alarm in alarms)
