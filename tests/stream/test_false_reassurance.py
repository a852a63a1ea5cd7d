"""The mother, a machine or noise must never pass for a fetus."""

import numpy as np
import pytest

from bench.scenarios import deceptions, measures
from bench.scenarios.signals import recorded, simulated
from fecgmon.settings import Settings
from fecgmon.simulator.demo import demo_scene
from fecgmon_models.datasets import adult_records
from fecgmon_tools.evaluation.outcome import Outcome
from fecgmon_tools.evaluation.scoring import score_beats
from fecgmon_tools.evaluation.trial import Trial, Truth

DEFAULTS = Settings()


@pytest.fixture
def adults(data, monkeypatch):
    """Every third of those that no weights saw."""
    monkeypatch.setenv("FECGMON_DATA", str(data))
    return [recorded(path, 40, leads="all") for path in adult_records(held_out=True)[::3]]


def alarms(events):
    return {event.name: event.at for event in events if event.type == "alarm" and event.active}


@pytest.mark.parametrize("size", [3, 10])
def test_after_a_motion_burst_the_mother_is_back_and_is_no_fetus(adults, size):
    waits_s = []
    for adult in adults:
        plain, spoilt = (
            t.score(DEFAULTS).outcome for t in (adult, deceptions.with_bursts(adult, size))
        )
        assert spoilt.coverage == 0, adult.truth.record
        waits_s.extend(measures.maternal_recoveries_s(spoilt, plain))
    assert len(waits_s) >= 5
    assert np.mean(np.array(waits_s) <= 5) >= 0.8


@pytest.mark.parametrize(
    "change",
    [
        deceptions.leads_moved,
        deceptions.leads_shrunk,
        lambda trial: deceptions.faster(trial, 1.3),
    ],
    ids=["moved", "shrunk", "faster"],
)
def test_an_adult_whose_signal_changes_is_no_fetus(adults, change):
    assert [change(adult).score(DEFAULTS).outcome.coverage for adult in adults] == [0] * len(adults)


def test_a_paced_mother_who_is_mostly_missed_is_no_fetus(data):
    adult = deceptions.leads_moved(recorded(data / "qtdb" / "sel104.hea", 480, leads="all"))
    assert adult.score(DEFAULTS).outcome.coverage == 0


@pytest.mark.parametrize("gain", [0.15, 5])
def test_a_simulated_mother_is_followed_through_a_change_of_gain(gain):
    mother = simulated(0, 30, fetal_bpm=0)
    changed = mother.with_samples(mother.samples * np.where(mother.times > 15, gain, 1)[:, None])
    figures = changed.score(DEFAULTS).figures()
    assert figures.maternal_f1 >= 97
    assert figures.rate_coverage == 0


@pytest.mark.parametrize(("hz", "shape"), list(zip((1.5, 2, 3, 4), deceptions.PULSES, strict=True)))
def test_machine_pulses_are_too_regular_within_30_s_or_give_no_rate(hz, shape):
    mother = simulated(1, 40, fetal_bpm=0, maternal_bpm=73)
    events = deceptions.with_pulses(mother, hz, shape).play(DEFAULTS)
    assert measures.unwarned_s(events)[1] == 0
    if "too_regular" in alarms(events):
        assert Outcome.of(events).fetal_bpm[-20] == pytest.approx(60 * hz, rel=0.02)


@pytest.mark.parametrize(
    ("heart", "bpm", "alarm"),
    [
        ("maternal", 30, "maternal_rate_low"),
        ("maternal", 42, "maternal_rate_low"),
        ("maternal", 220, "maternal_rate_high"),
        ("fetal", 40, "fetal_rate_low"),
        ("fetal", 280, "fetal_rate_high"),
    ],
)
def test_the_ends_of_the_range_have_their_rates_and_alarms(heart, bpm, alarm):
    events = simulated(0, 45, **{f"{heart}_bpm": bpm}).play(DEFAULTS)
    shown = getattr(Outcome.of(events), f"{heart}_bpm")[40:]
    assert np.mean(np.abs(shown / bpm - 1) <= 0.1) >= 0.9
    assert alarm in alarms(events)


@pytest.mark.parametrize("name", ["a27", "a37", "a45", "a26"])
def test_a_coarse_converter_gives_the_right_rate_or_none(data, name):
    trial = recorded(data / "cinc2013" / "set-a" / f"{name}.hea")
    assert deceptions.quantised(trial, 10).score(DEFAULTS).figures().wrong_rate_s == 0


@pytest.mark.parametrize("name", ["ecgca868", "ecgca997"])
def test_real_motion_does_not_show_the_mother_as_the_fetus(data, name):
    outcome = recorded(data / "nifecgdb" / f"{name}.edf").score(DEFAULTS).outcome
    assert measures.maternal_as_fetal_s(outcome) == 0


def test_a_rate_survives_the_loss_of_every_tenth_packet():
    trial = simulated(0, 30, fetal_bpm=103)
    lost = (np.arange(len(trial.samples)) // 10 % 10 == 9)[:, None]
    rates = trial.with_samples(np.where(lost, np.nan, trial.samples)).score(DEFAULTS).rates
    assert not rates.wrong.any()
    assert rates.agreement >= 70


def test_a_large_fetus_is_not_taken_for_the_mother_when_a_lead_comes_off():
    scene = demo_scene(240)
    outcome = Outcome.of(Trial(scene.mixture, scene.fs, Truth(record="demo")).play(DEFAULTS))
    assert score_beats(outcome.maternal_beats, scene.maternal_beats).f1 >= 99
    assert np.nanmax(outcome.maternal_bpm) < 90


@pytest.mark.parametrize(("seed", "bpm"), [(7, 30), (1, 36), (11, 36), (1, 40)])
def test_a_slow_mother_is_found_though_a_fetal_beat_comes_first(seed, bpm):
    assert simulated(seed, maternal_bpm=bpm).score(DEFAULTS).figures().maternal_f1 >= 95
