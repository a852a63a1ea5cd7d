import numpy as np
import pytest
from msgspec import UNSET

from fecgmon.alarm_limits import AlarmLimits, load_limits
from fecgmon.errors import InputError
from fecgmon.events import End, Leads
from fecgmon.monitor import Monitor
from fecgmon.readouts.alarms import Alarms
from fecgmon.readouts.protocol import Hop, StreamInfo
from fecgmon.settings import Settings
from fecgmon.simulator import simulate
from support.traces import (
    TraceReadouts,
    beat_times,
    events_of,
    followed,
    steps,
    ticks,
    twin_events_of,
)


def alarms(events, **limits):
    found = TraceReadouts("bed1", AlarmLimits(**limits)).process(events)
    return [event for event in found if event.type == "alarm"]


def spans(events, **limits):
    return [(alarm.name, alarm.active, alarm.t) for alarm in alarms(events, **limits)]


def test_signal_loss_starts_after_ten_seconds_and_ends():
    start, end = alarms(events_of(steps(90, 140, (10, 19, np.nan), (40, 70, np.nan))))
    assert (start.name, start.active, start.t, start.at) == ("fetal_signal_loss", True, 40, 51)
    assert (end.name, end.active, end.t) == ("fetal_signal_loss", False, 70)


def test_a_flicker_of_signal_does_not_put_off_the_loss_alarm():
    flickers = [(t, t + 0.5, 140) for t in range(5, 60, 5)]
    assert spans(events_of(steps(60, np.nan, *flickers))) == [("fetal_signal_loss", True, 0)]


@pytest.mark.parametrize(
    ("name", "fetal", "maternal"),
    [
        ("fetal_rate_low", 100, 83),
        ("fetal_rate_high", 170, 73),
        ("maternal_rate_low", 140, 45),
        ("maternal_rate_high", 140, 125),
        ("coincidence", 116, 113),
    ],
)
def test_a_rate_alarm_needs_a_lasting_cause(name, fetal, maternal):
    events = events_of(
        steps(110, 140, (10, 24, fetal), (50, 90, fetal)),
        steps(110, 83, (10, 24, maternal), (50, 90, maternal)),
    )
    assert spans(events) == [(name, True, 50), (name, False, 90)]


@pytest.mark.parametrize(
    ("name", "fetal", "maternal"),
    [
        ("fetal_rate_low", 40, 95),
        ("fetal_rate_high", 280, 95),
        ("maternal_rate_low", 140, 30),
        ("maternal_rate_high", 140, 220),
    ],
)
def test_the_slowest_and_fastest_rates_raise_their_alarm_and_no_other(name, fetal, maternal):
    assert spans(events_of(steps(60, fetal), maternal)) == [(name, True, 0)]


def seconds_in(name, found, end):
    times = [alarm.at for alarm in found if alarm.name == name]
    return sum(np.diff([*times, end])[::2])


@pytest.mark.parametrize(("side", "level", "swing"), [("high", 166, 9), ("low", 105, 8)])
@pytest.mark.parametrize("period_s", [12, 20, 45])
def test_dips_back_over_the_limit_do_not_restart_the_delay(side, level, swing, period_s):
    found = alarms(events_of(level + swing * np.sin(2 * np.pi * ticks(720) / period_s), 73))
    assert seconds_in(f"fetal_rate_{side}", found, 720) > 600
    assert seconds_in(f"fetal_baseline_{side}", found, 720) > 590


def test_a_rate_that_is_mostly_inside_its_limit_raises_nothing():
    assert spans(events_of(156 + 9 * np.sin(2 * np.pi * ticks(400) / 20), 67)) == []


def test_a_baseline_alarm_ends_when_the_baseline_is_back():
    found = alarms(events_of(np.interp(ticks(1500), [300, 1000], [168, 145]), 67))
    start, end = (alarm for alarm in found if alarm.name == "fetal_baseline_high")
    assert (start.active, start.t, end.active) == (True, 120, False)
    assert 635 < end.t < 635 + 300  # The rate is 3 bpm inside the limit at 635 s.


def restarted(rates, every_s):
    """The alarms of each run of a source that restarts."""
    earlier = None
    for run in np.split(rates, len(rates) // (4 * every_s)):
        readouts = TraceReadouts("bed1", AlarmLimits())
        if earlier:
            for readout, old in zip(readouts.readouts, earlier.readouts, strict=True):
                readout.carry_over(old)
        end = End(stream="bed1", t=every_s, at=every_s)
        events = events_of(np.where(ticks(every_s) < 1.5, np.nan, run), 67)
        yield [event for event in readouts.process([*events, end]) if event.type != "trace"]
        earlier = readouts


def test_the_delays_outlast_a_restart():
    runs = [[(a.name, a.t, a.at) for a in run] for run in restarted(steps(36, 85), 12)]
    assert runs == [[], [("fetal_rate_low", 1.5, 7)], [("fetal_rate_low", 1.5, 2.5)]]


def test_a_prolonged_deceleration_outlasts_restarts():
    runs = list(restarted(steps(560, 150, (300, 560, 120)), 20))
    raised = [any(getattr(e, "name", "") == "prolonged_deceleration" for e in run) for run in runs]
    assert raised == [False] * 24 + [True] * 4
    assert all(0 <= event.t <= 20 for run in runs for event in run)


def test_each_twin_has_its_own_alarms_figures_and_episodes():
    first, second = steps(400, 150, (300, 330, np.nan)), steps(400, 125, (200, 240, 95))
    found = followed(twin_events_of(first, second), fetuses=2)
    assert [(e.name, e.fetus) for e in found if e.type == "alarm" and e.active] == [
        ("fetal_rate_low", 2),
        ("fetal_signal_loss", 1),
    ]
    assert [(e.t, e.fetus) for e in found if e.type == "episode"] == [(200, 2)]
    assert [(e.fetus, e.baseline) for e in found if e.type == "trace"][-2:] == [(1, 150), (2, 125)]
    assert {event.fetus for event in followed(events_of(second))} == {UNSET}


def test_twins_coincide_when_their_beats_do_and_not_for_a_shared_rate():
    first, second = (140 + 4 * np.sin(ticks(120) / period) for period in (3.1, 4.3))
    assert [e for e in followed(twin_events_of(first, second), 2) if e.type == "alarm"] == []
    one_heart = twin_events_of(first, first, second_beats=beat_times(first) + 0.02)
    (alarm,) = (event for event in followed(one_heart, 2) if event.type == "alarm")
    assert (alarm.name, alarm.fetus) == ("twins_coincide", UNSET) and alarm.at < 32


@pytest.mark.parametrize(("skipped", "times"), [(True, []), (False, [2.0, 8.0])])
def test_a_gap_is_not_a_lead_off(skipped, times):
    """No rate comes either: the alarm must not wait for rates that are being withheld."""
    readout, found = Alarms(StreamInfo("bed1", 250, 2, Settings())), []
    for at in ticks(12):
        state, nothing = "off" if 2 <= at < 8 else "ok", np.empty((0, 2))
        hop = Hop(raw=nothing, raw_start=0, samples=nothing, start=0, at=at)
        hop.skipped = skipped and state == "off"
        found += readout.process(hop, [Leads(stream="bed1", t=at, at=at, states=(state, state))])
    assert [(alarm.name, alarm.t) for alarm in found] == [("lead_off", t) for t in times]


@pytest.mark.parametrize(("fault", "raised"), [("gap", False), ("flat", True)])
def test_the_monitor_tells_a_gap_from_flat_leads(fault, raised):
    signal, monitor = simulate(6, leads=(11, 14)).mixture, Monitor(250, 2)
    events = monitor.feed(signal)
    events += monitor.skip(1500) if fault == "gap" else monitor.feed(np.zeros((1500, 2)))
    events += monitor.feed(signal) + monitor.finish()
    assert any(event.type == "alarm" and event.name == "lead_off" for event in events) == raised


def test_a_rate_that_hovers_at_the_limit_gives_one_alarm():
    hovering = [(t, t + 5, 112) for t in range(40, 90, 10)]
    events = events_of(steps(110, 140, (10, 100, 108), *hovering))
    assert spans(events) == [("fetal_rate_low", True, 10), ("fetal_rate_low", False, 100)]
    assert spans(events, fetal_low_bpm=100) == []


def test_a_low_rate_outlives_a_short_loss_and_hands_over_to_a_long_one():
    found = alarms(events_of(steps(100, 100, (30, 38, np.nan), (60, 100, np.nan))))
    assert [(alarm.name, alarm.active, alarm.at, alarm.detail) for alarm in found[1:]] == [
        ("fetal_signal_loss", True, 71, "no fetal rate for 10 s"),
        ("fetal_rate_low", False, 71, "signal lost"),
    ]


def test_a_deceleration_is_prolonged_after_three_minutes():
    start, end = alarms(events_of(steps(900, 150, (150, 320, 120), (600, 800, 120))))
    assert (start.name, start.t, start.at) == ("prolonged_deceleration", 600, 781)
    assert (end.active, end.t) == (False, 800)


def test_twice_her_rate_is_coincidence_only_with_a_steady_phase():
    t = ticks(110)
    maternal = 70 + 3 * np.sin(t / 1.3)
    maternal_beats = beat_times(maternal)
    locked = (
        np.sort(np.concatenate([maternal_beats, (maternal_beats[1:] + maternal_beats[:-1]) / 2]))
        + 0.05
    )
    free = beat_times(140 + 4 * np.sin(t / 3.1))
    assert spans(events_of(2 * maternal, maternal, fetal_beats=free)) == []
    beats = np.concatenate([locked[locked < 70], free[free > 70.2]])
    start, end = alarms(events_of(2 * maternal, maternal, fetal_beats=beats))
    assert (start.name, start.active, end.active) == ("coincidence", True, False)
    assert start.at < 35 and 70 < end.t < 80


def test_lead_off_names_the_leads_and_shows_in_active():
    changes = [(10, "ok", "off", "off"), (20, "ok", "noisy", "ok")]
    leads = [Leads(stream="bed1", t=t, at=t, states=tuple(states)) for t, *states in changes]
    events = sorted([*leads, *events_of(steps(30, 140))], key=lambda event: event.t)
    assert [(a.active, a.t, a.detail) for a in alarms(events)] == [
        (True, 10, "lead 2, 3"),
        (False, 20, ""),
    ]
    watch = TraceReadouts("bed1", AlarmLimits())
    watch.process(event for event in events if event.t < 15)
    assert watch.active == ("lead_off",)
    watch.process(event for event in events if event.t >= 15)
    assert watch.active == ()


def test_flags_override_the_file(tmp_path):
    file = tmp_path / "limits.toml"
    file.write_text("fetal_low_bpm = 100\nfetal_high_bpm = 170\n")
    limits = load_limits(file, ["fetal_high_bpm = 180"])
    assert limits == AlarmLimits(fetal_low_bpm=100, fetal_high_bpm=180)


@pytest.mark.parametrize(
    ("toml", "flag", "message"),
    [
        ("fetal_low = 100", None, "did you mean fetal_low_bpm"),
        ("[ward]", None, "there are fetal_low_bpm"),
        ("fetal_low_bpm = '100'", None, "not a number"),
        ("clear_s = true", None, "not a number"),
        ("fetal_low_bpm =", None, "not a TOML file"),
        ("", "clear_s=nan", "not between"),
        ("", "clear_s=-1", "not between"),
        ("", "clear_s", "NAME=NUMBER"),
        ("", "fetal_low_bpm=170", "must be below fetal_high_bpm"),
        ("", "prolonged_deceleration_s=600", "new baseline"),
        ("", "source_silent_s=0", "above 0"),
        (None, None, "cannot read"),
    ],
)
def test_bad_limits_are_refused_by_name(tmp_path, toml, flag, message):
    file = tmp_path / "limits.toml"
    if toml is not None:
        file.write_text(toml)
    with pytest.raises(InputError, match=message):
        load_limits(file, [flag] if flag else [])
