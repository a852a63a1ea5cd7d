"""Two fetuses, each known by its shape."""

import msgspec
import numpy as np
import pytest

from bench.scenarios import measures
from bench.scenarios.changes import ONSET_S, changed_shape
from bench.scenarios.signals import recorded, simulated
from bench.scenarios.twins import half_real, simulated_twins
from fecgmon import Monitor, Settings
from fecgmon.fetal_qrs.twins import Twins
from fecgmon_tools.evaluation.scoring import score_beats
from fecgmon_tools.evaluation.summary import overall
from fecgmon_tools.evaluation.trial import score_events

TWINS = Settings(fetuses=2)


def alarms(events):
    return [event.name for event in events if event.type == "alarm" and event.active]


def test_both_simulated_twins_are_followed():
    scores = [score for seed in range(4) for score in simulated_twins(seed, 30).score_each(TWINS)]
    assert len(scores) == 8
    assert overall(scores).f1 >= 98


@pytest.mark.parametrize("size", [1, 0.7])
def test_half_real_twins_are_followed(data, size):
    host, donor = (recorded(data / "cinc2013" / "set-a" / f"{n}.hea") for n in ("a37", "a45"))
    assert overall(half_real(host, donor, size).score_each(TWINS)).f1 >= 95


def test_a_long_run_proves_a_twin_whose_beats_are_all_faint(monkeypatch):
    track = Twins.track

    def faintly(twins, readings, *others):
        return track(twins, [readings[0], 0.5 * readings[1]], *others)

    monkeypatch.setattr(Twins, "track", faintly)
    assert min(score.beats.f1 for score in simulated_twins(0, 30).score_each(TWINS)) >= 90


def test_each_twin_keeps_its_number_through_crossing_rates_and_a_dropout():
    rising = simulated(5, 60, fetal_bpm=lambda t: 120 + 0.7 * t)
    falling = simulated(6, 60, fetal_bpm=lambda t: 162 - 0.7 * t).truth
    samples = rising.samples + falling.sources["fetal"]
    samples[40 * 250 : 42 * 250] = np.nan
    events = rising.with_samples(samples).play(TWINS)
    for labels in (rising.truth.fetal_beats, falling.fetal_beats):
        beats = [[e.t for e in events if e.type == "beat" and e.fetus == n] for n in (1, 2)]
        assert max(score_beats(np.array(each), labels).f1 for each in beats) >= 95
    assert "twin_identity_lost" not in alarms(events)


@pytest.mark.parametrize("twin", [1, 2])
def test_when_one_twin_stops_only_its_rate_goes(twin):
    scores = {s.twin: s for s in simulated_twins(0, 30, stops=twin).score_each(TWINS)}
    assert measures.rate_lingers_s(scores[twin], ONSET_S) <= 5
    assert measures.rate_kept(scores[3 - twin], ONSET_S) == 1


def test_an_outage_that_loses_the_shapes_is_said():
    trial = simulated_twins(0, 30)
    outage = np.where(((trial.times > 12) & (trial.times < 20))[:, None], np.nan, trial.samples)
    assert "twin_identity_lost" in alarms(trial.with_samples(outage).play(TWINS))


@pytest.mark.parametrize("seed", range(4))
def test_when_the_leads_move_the_numbers_are_kept_or_the_loss_is_said(seed):
    trial = changed_shape(simulated_twins(seed, 40))
    events = trial.play(TWINS)
    kept = overall(score_events(events, trial.truth, 2)).f1 >= 90
    assert kept or "twin_identity_lost" in alarms(events)


@pytest.mark.parametrize("case", ["c0", "c1", "c4"])
def test_one_fetus_is_not_taken_for_two(case):
    (score,) = simulated(0, 40, case=case).score_each(TWINS)
    assert score.second_rate_coverage == 0
    assert score.beats.f1 >= 97


@pytest.mark.parametrize("seed", range(3))
def test_without_the_flag_one_twin_is_followed_and_events_keep_their_fields(seed):
    trial = simulated_twins(seed, 30)
    assert trial.score(Settings()).beats.f1 >= 98
    text = msgspec.json.encode(trial.play(Settings()))
    assert b'"fetus"' not in text
    assert b"fetal_2" not in text


def test_chunking_changes_no_event_of_twins():
    trial, monitor = simulated_twins(1, 20), Monitor(250, 8, settings=TWINS)
    events = [e for at in range(0, 5000, 77) for e in monitor.feed(trial.samples[at : at + 77])]
    assert events + monitor.finish() == trial.play(TWINS)
