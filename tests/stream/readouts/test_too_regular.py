import numpy as np
import pytest

from fecgmon.monitor import Monitor
from fecgmon.readers import open_recording
from fecgmon.readers.discovery import find_records
from fecgmon.readers.labels import find_labels
from fecgmon.readouts.alarms.regularity import Regularity
from fecgmon.simulator import simulate
from fecgmon.simulator.heart import beat_times
from support.traces import events_of, followed, steps


def alarms(beats, bpm=140):
    events = followed(events_of(steps(beats[-1], bpm), 67, fetal_beats=beats))
    return [event for event in events if event.type == "alarm" and event.name == "too_regular"]


def is_ever_machine(beats):
    regularity, verdicts = Regularity(), set()
    for t in beats.tolist():
        regularity.add_beat(t)
        verdicts.add(regularity.is_machine)
    assert verdicts - {None}
    return True in verdicts


@pytest.mark.parametrize("hz", [1.5, 2, 2.87, 4])
@pytest.mark.parametrize("jitter_ms", [0, 2])
def test_pulses_raise_it_within_30_s_despite_missed_and_false_ones(hz, jitter_ms):
    rng = np.random.default_rng(0)
    pulses = np.arange(0.1, 120, 1 / hz)
    pulses = (pulses + rng.normal(0, jitter_ms / 1000, len(pulses)))[rng.random(len(pulses)) > 0.05]
    (alarm,) = alarms(np.sort([*pulses, *rng.uniform(0, 120, 12)]), 60 * hz)
    assert alarm.active and alarm.at <= 30


def test_it_follows_a_change_from_a_heart_to_a_machine_and_back():
    heart = beat_times(160, 140, np.random.default_rng(1))
    pulses = np.arange(50.3, 110, 0.5)
    start, end = alarms(
        np.concatenate([heart[(heart > 0) & (heart < 50)], pulses, heart[heart > 110]])
    )
    assert 50 < start.at <= 80 and 110 < end.at <= 130


def test_a_flat_trace_is_a_heart():
    rng = np.random.default_rng(2)
    assert not any(is_ever_machine(beat_times(120, 140, rng, 0.004)) for _ in range(20))


def test_a_few_even_beats_after_a_loss_are_not_judged():
    heart = beat_times(40, 140, np.random.default_rng(3))
    assert not is_ever_machine(np.concatenate([heart, np.arange(70, 85, 0.43)]))


def test_no_labelled_fetus_is_a_machine(data):
    paths = find_records(data / folder for folder in ("cinc2013/set-a", "adfecgdb", "labour"))
    assert [p.name for p in paths if is_ever_machine(find_labels(open_recording(p)).fetal)] == []


def test_a_stimulator_beside_an_adult_raises_it_or_gives_no_rate():
    mother = simulate(30, fetal_bpm=0, leads=(11, 14)).mixture
    phase_s = np.arange(len(mother)) / 250 % 0.47 - 0.2
    pulses = 0.2 * np.abs(mother).max(axis=0) * np.exp(-0.5 * (phase_s[:, None] / 0.006) ** 2)
    monitor = Monitor(250, 2)
    events = monitor.feed(mother + pulses) + monitor.finish()
    rates = [event.fetal for event in events if event.type == "rate" and event.t > 25]
    is_raised = any(e.type == "alarm" and e.name == "too_regular" for e in events)
    assert all(rates) if is_raised else not any(rates)
