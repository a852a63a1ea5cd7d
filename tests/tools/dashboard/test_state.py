import pickle

import numpy as np
import pytest

from fecgmon.events import Beat, End, Gap, Intervals, Rate
from fecgmon.waveforms import Waveforms
from fecgmon_tools.dashboard.state.history import OPEN_KEPT_S, History
from fecgmon_tools.dashboard.state.roster import KEPT_GONE_STREAMS, Roster
from fecgmon_tools.dashboard.state.view import View
from support.scenes import alarm, contractions, figures, messages_of, shape, status
from support.screens import MONITOR, ScriptedFeed
from support.traces import steps


def send(roster, *items, after_s=0.0, monitor=MONITOR):
    roster.feed.clock += after_s
    roster.feed.waiting[monitor] += items
    roster.receive()
    roster.judge()


def rate(t, fetal=140.0):
    return Rate(stream="bed1", t=t, at=t, fetal=fetal, maternal=80.0, quality=1.0)


@pytest.fixture
def roster():
    roster = Roster(ScriptedFeed())
    intervals = Intervals(stream="bed1", t=129, at=130, lead=1, pr_ms=150, qrs_ms=90, qt_ms=380)
    send(roster, *messages_of(steps(130, 140)), *contractions(130), figures(127, 140), intervals)
    return roster


@pytest.mark.parametrize(
    ("after_s", "items", "why"),
    [
        (2.5, [], "No word from the monitor"),
        (2.5, [status(silent_s=2.4)], "The source has sent nothing for 2 s"),
        (2.5, [status()], "No new rate"),
        (6, [status("")], "no longer has this stream"),
        (0, [End(stream="bed1", t=130, at=130)], "ended at 02:09"),
        (0, [status(backlog_s=9, alarms=("overloaded",)), rate(130)], "9 s behind"),
        (0, [alarm("input_stale", 130, "31 s behind"), rate(130)], "NOT LIVE: the input fell 31 s"),
        (0, [status(alarms=("input_stale",)), rate(130)], "NOT LIVE"),
        (0, [status(run="b")], "Waiting for the first rate"),
    ],
)
def test_nothing_stale_is_current(roster, after_s, items, why):
    (bed,) = roster.by_name
    assert (bed.bpm("fetal"), bed.figures("fetal").baseline, bed.activity) == (140, 140, 8)
    assert bed.intervals.pr_ms == 150
    send(roster, *items, after_s=after_s)
    assert why in bed.trouble
    assert [bed.rate, bed.figures("fetal"), bed.intervals, bed.activity] == [None] * 4
    assert bed.quality("maternal") is None
    assert not any(bed.leads)


def test_a_silent_monitor_is_an_alarm_that_ends_when_it_is_back(roster):
    (bed,) = roster.by_name
    send(roster, after_s=3)
    assert [alarm.name for alarm in bed.alarms.active] == ["monitor_silent"]
    send(roster, rate(140, 150))
    assert (bed.alarms.active, bed.bpm("fetal")) == ([], 150)


@pytest.mark.parametrize(
    "restart", [[status(run="b"), rate(0, 120)], [rate(0, 120), status(run="b")]]
)
def test_a_restart_clears_the_past_once(roster, restart):
    (bed,) = roster.by_name
    send(roster, status(alarms=("lead_off",)), *restart)
    np.testing.assert_array_equal(bed.history.rates("fetal", 0, 3), [120, np.nan, np.nan])
    assert (bed.figures("fetal"), bed.alarms.active, bed.history.leads) == (None, [], 0)
    assert [entry.title for entry in bed.alarms.log].count("Stream restarted") == 1


def test_two_monitors_streams_of_one_name_stay_apart():
    roster = Roster(ScriptedFeed(("tcp://a:1", "tcp://b:1")))
    send(roster, rate(50, 120), monitor="tcp://a:1")
    send(roster, rate(10, 150), monitor="tcp://b:1", after_s=2)
    assert [(roster.label(bed), bed.bpm("fetal")) for bed in roster.by_name] == [
        ("bed1 @ a:1", 120),
        ("bed1 @ b:1", 150),
    ]
    send(roster, monitor="tcp://b:1", after_s=1)
    assert [bed.bpm("fetal") for bed in roster.by_name] == [None, 150]


def test_memory_is_bounded_over_hours_and_over_streams():
    roster, sizes = Roster(ScriptedFeed()), []
    for t in range(0, 5 * 3600, 4):
        beat = Beat(stream="bed1", heart="fetal", t=t, at=t, confidence=1.0)
        signal = Waveforms("bed1", 250 * t, np.zeros((1000, 4), np.float32))
        send(roster, rate(t), beat, signal, Gap(stream="bed1", t=t, at=t, seconds=0.1))
        if t in (3600, 5 * 3600 - 4):
            sizes.append(len(pickle.dumps(roster)))
    assert sizes[1] < 1.01 * sizes[0]
    for visit in range(3 * KEPT_GONE_STREAMS):
        send(roster, status(f"visit{visit}"), after_s=100)
    assert len(roster) == KEPT_GONE_STREAMS + 1


def test_signals_come_back_by_lead_with_holes_where_runs_were_missed():
    history, samples = History(), np.arange(6 * 8, dtype=np.float32).reshape(6, 8)
    history.add_waveforms(Waveforms("bed1", 0, samples[:2]))
    history.add_waveforms(Waveforms("bed1", 4, samples[4:]))
    expected = np.full((8, 4), np.nan)
    expected[[1, 2, 5, 6]] = samples[[0, 1, 4, 5], 1::2]
    np.testing.assert_array_equal(history.signals(1, -1, 7), expected)


@pytest.mark.parametrize("length", [64, 128, 256])
def test_runs_of_signal_scroll_smoothly_though_they_come_unevenly(length):
    history, view, ends = History(), View(), []
    history.kept_s = OPEN_KEPT_S
    run_s = length / 250
    arrivals_s = run_s * np.arange(1, 200) + np.resize([0, 0.2, 0.05, 0.1], 199)
    for frame in range(300):
        while arrivals_s[(start := round(history.signal_end_s * 250)) // length] <= frame / 15:
            history.add_waveforms(Waveforms("bed1", start, np.zeros((length, 4), np.float32)))
        view.follow(history, 1 / 15)
        ends.append(view.end_s)
    np.testing.assert_allclose(np.diff(ends[100:]), 1 / 15, atol=0.005)
    assert history.signal_end_s - view.end_s < run_s + 0.4


def test_a_shape_and_the_activity_lapse_when_no_more_come(roster):
    (bed,) = roster.by_name
    send(roster, shape(130), rate(145))
    assert (bed.shape("fetal").qt_ms, bed.activity, bed.why_no_activity) == (248, 8, "")
    send(roster, rate(165))
    assert (bed.shape("fetal"), bed.activity, bed.why_no_activity) == (None, None, "not known")


def test_each_twin_has_its_own_alarm_of_one_name(roster):
    (bed,) = roster.by_name
    low = "fetal_rate_low"
    send(roster, alarm(low, fetus=1), status(alarms=(low,), twin_alarms=((low, 1), (low, 2))))
    assert [one.title for one in bed.alarms.active] == ["Twin 1 rate low", "Twin 2 rate low"]
    send(roster, alarm(low, active=False, fetus=1))
    assert [one.title for one in bed.alarms.active] == ["Twin 2 rate low"]


def test_doubt_of_the_source_comes_before_the_fetus_and_the_fetus_before_the_rest(roster):
    order = ("source_conflict", "clock_mismatch", "fetal_baseline_low", "too_regular")
    order += ("twins_coincide", "fetal_baseline_high", "tachysystole", "twin_identity_lost")
    order += ("lead_off", "of_a_later_monitor")
    send(roster, status(alarms=order[::-1]))
    assert tuple(one.name for one in roster.by_name[0].alarms.active) == order
