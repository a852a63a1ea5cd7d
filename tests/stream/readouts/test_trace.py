import pickle

import numpy as np
import pytest

from fecgmon.alarm_limits import AlarmLimits
from fecgmon.events import End
from fecgmon.readouts.timeline import Timeline
from support.traces import TraceReadouts, bump, events_of, followed, steps, ticks


def found(kind, rates, **options):
    return [event for event in followed(events_of(rates, **options)) if event.type == kind]


def test_figures_are_unknown_until_there_is_enough_signal():
    traces = found("trace", steps(300, 140, (0, 60, np.nan)))
    assert {trace.t >= 180 for trace in traces if trace.baseline} == {True}
    for trace in traces:
        assert (trace.signal_loss is None) == (trace.t < 30)
        for figure in (trace.baseline, trace.variability, trace.short_term_variation_ms):
            assert (figure is None) == (trace.t < 180)


@pytest.mark.parametrize(("level", "width"), [(70, 4), (140, 10), (200, 24)])
def test_baseline_and_variability_of_a_wave(level, width):
    last = found("trace", level + width / 2 * np.sin(2 * np.pi * ticks(700) / 20))[-1]
    assert last.baseline == pytest.approx(level, abs=width / 20)
    assert last.variability == pytest.approx(width, rel=0.03)


def test_episodes_have_their_depth_and_duration_and_leave_the_figures_alone():
    rates = steps(600, 140, (200, 260, 100), (330, 350, 165), (400, 414, 90), (500, 560, 126))
    episodes = [(e.kind, e.t, e.seconds, e.depth_bpm) for e in found("episode", rates)]
    assert episodes == [
        ("deceleration", 200, 60, pytest.approx(40, abs=1)),
        ("acceleration", 330, 20, pytest.approx(25, abs=1)),
    ]
    settled = next(trace for trace in found("trace", rates) if trace.t == 390)
    assert (settled.baseline, settled.variability) == (140, 0)


@pytest.mark.parametrize("height", [-40, -14, 25])
def test_an_episode_runs_from_leaving_the_baseline_to_regaining_it(height):
    (episode,) = found("episode", 140 + height * bump(800, 400, 50, 50))
    assert (episode.t, episode.t + episode.seconds) == pytest.approx((400, 500), abs=10)
    assert episode.depth_bpm == pytest.approx(abs(height), abs=1)
    assert episode.at < 500 + 240


@pytest.mark.parametrize("height", [-11, 14])
def test_a_small_wave_is_no_episode(height):
    assert found("episode", 140 + height * bump(600, 300, 50, 50)) == []


def test_the_baseline_follows_a_drift_without_episodes():
    events = followed(events_of(np.linspace(125, 155, 4 * 1800)))
    assert {event.type for event in events} == {"trace"}
    assert events[-1].baseline == pytest.approx(151, abs=2)


def test_a_trace_that_begins_in_a_deceleration_finds_its_level():
    rates = steps(600, 140, (0, 90, 95))
    assert found("trace", rates)[-1].baseline == 140
    assert [e.kind for e in found("episode", rates) if e.kind == "acceleration"] == []


def test_a_long_loss_forgets_the_baseline():
    rates = steps(1400, 160, (500, 1150, np.nan), (1150, 1400, 120))
    baselines = [trace.baseline for trace in found("trace", rates) if trace.t > 1100]
    assert set(baselines) == {None, 120} and found("episode", rates) == []


def test_an_episode_before_the_first_baseline_is_found_afterwards():
    (episode,) = found("episode", steps(300, 140, (30, 70, 100)))
    assert (episode.t, episode.seconds, episode.depth_bpm) == (30, 40, 40)
    assert episode.at > 160


def test_a_short_loss_or_return_does_not_split_a_deceleration():
    rates = steps(400, 140, (200, 300, 100), (220, 240, np.nan), (270, 272, 140))
    assert [(e.t, e.seconds) for e in found("episode", rates)] == [(200, 100)]


def test_the_end_of_the_stream_ends_an_episode():
    events = [*events_of(steps(260, 140, (200, 260, 100))), End(stream="bed1", t=260, at=260)]
    last = TraceReadouts("bed1", AlarmLimits()).process(events)[-1]
    assert (last.kind, last.t, last.seconds) == ("deceleration", 200, 60)


def test_the_baseline_holds_where_the_rate_is_mostly_in_decelerations():
    rates = steps(1100, 140, *((t, t + 90, 95) for t in range(200, 1100, 100)))
    assert found("trace", rates)[-1].baseline == 140
    assert [(e.kind, e.depth_bpm) for e in found("episode", rates)] == [("deceleration", 45)] * 9


def test_a_long_deceleration_does_not_drag_the_baseline_down():
    rates = steps(900, 140, (200, 600, 90))
    assert {trace.baseline for trace in found("trace", rates)} <= {None, 140}
    assert [e.kind for e in found("episode", rates)] == ["deceleration"]


@pytest.mark.parametrize("level", [100, 175])
def test_a_change_that_lasts_ten_minutes_is_a_new_baseline(level):
    rates = steps(1000, 140, (300, 1000, level))
    assert found("trace", rates)[-1].baseline == level
    assert found("episode", rates) == []


def alternating_beats(seconds):
    """Nine and ten beats in turn to an epoch: intervals of 416.7 and 375 ms."""
    epochs = [
        3.75 * (epoch + np.arange(1, count + 1) / count)
        for epoch, count in enumerate([9, 10] * int(seconds / 7.5))
    ]
    return np.concatenate(epochs) - 1e-6


def test_short_term_variation_is_the_step_between_epochs():
    last = found("trace", steps(700, 150), fetal_beats=alternating_beats(700))[-1]
    assert last.short_term_variation_ms == pytest.approx(3750 / 9 - 375, abs=0.01)


@pytest.mark.parametrize("spell", [(305, 345, 100), (300, 340, np.nan)])
def test_short_term_variation_drops_minutes_with_a_deceleration_or_half_lost(spell):
    even = np.arange(0, 610, 0.4)
    uneven = 310 + alternating_beats(30)
    beats = np.concatenate([even[even <= 310], uneven, even[even > 340.2]])

    def variation(rates):
        return found("trace", rates, fetal_beats=beats)[-1]

    assert variation(steps(601, 150)).short_term_variation_ms > 0.5
    assert variation(steps(601, 150, spell)).short_term_variation_ms == 0


def test_signal_loss_is_the_share_of_the_last_ten_minutes():
    loss = {x.t: x.signal_loss for x in found("trace", steps(800, 140, (30, 90, np.nan)))}
    assert (loss[120], loss[600], loss[750]) == (0.5, 0.1, 0)


def test_the_same_events_come_one_at_a_time_and_memory_stays_flat():
    events = events_of(steps(2400, 140, (200, 420, 100), (900, 930, np.nan)))
    watch, single, sizes = TraceReadouts("bed1", AlarmLimits()), [], []
    for index, event in enumerate(events):
        single += watch.process([event])
        if index in (len(events) // 2, len(events) - 1):
            sizes.append(len(pickle.dumps(watch)))
    assert single == TraceReadouts("bed1", AlarmLimits()).process(events)
    assert sizes[1] < sizes[0] + 1000


def test_timeline_keeps_the_recent_past_across_slides_and_jumps():
    line = Timeline(4)
    for index in range(23):
        line.put(index, index)
        assert line.view(max(index - 3, 0), index + 1).tolist() == [*range(index + 1)][-4:]
    line.put(10**9, 7)
    line.put(3, 1)
    np.testing.assert_array_equal(line.view(10**9 - 3, 10**9 + 1), [np.nan] * 3 + [7])
