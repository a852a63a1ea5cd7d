"""What the monitor must do in hard situations, on simulated subjects and on a real record."""

import numpy as np
import pytest

from bench.scenarios import changes, measures
from bench.scenarios.signals import (
    FOUR_LEADS,
    deceleration_bpm,
    pausing_bpm,
    premature_bpm,
    recorded,
    simulated,
)
from fecgmon.readers.fecgsyndb import USUAL_LEADS
from fecgmon.settings import Settings
from fecgmon_tools.evaluation.summary import calibration, overall

DEFAULTS = Settings()


def three_subjects(seconds=30, **options):
    return [simulated(seed, seconds, **options).score(DEFAULTS) for seed in range(3)]


@pytest.fixture(params=["simulated", "real"])
def trial(request):
    if request.param == "simulated":
        return simulated(0, 28)
    return recorded(request.getfixturevalue("data") / "adfecgdb" / "r01.edf", 28)


def test_a_deceleration_from_140_to_70_is_followed():
    for score in three_subjects(fetal_bpm=deceleration_bpm):
        assert score.beats.f1 >= 97
        assert score.rates.agrees[5:].all()


@pytest.mark.parametrize(
    "options", [{"fetal_bpm": premature_bpm}, {"case": "c4"}], ids=["usual shape", "wide"]
)
def test_premature_beats_are_reported_where_they_fell(options):
    scores = three_subjects(**options)
    found, total = np.sum([measures.premature_beats_found(score) for score in scores], axis=0)
    assert total >= 10
    assert found >= 0.9 * total


def test_pauses_are_not_filled_in():
    for score in three_subjects(fetal_bpm=pausing_bpm):
        assert measures.pauses_kept(score) == (3, 3)


@pytest.mark.parametrize(("fetal", "mother"), [(112, 110), (160, 80)])
def test_the_fetus_is_kept_near_her_rate_and_at_twice_it(fetal, mother):
    for score in three_subjects(fetal_bpm=fetal, maternal_bpm=mother):
        assert score.beats.f1 >= 97


@pytest.mark.parametrize("seed", range(3))
def test_the_rate_is_dropped_within_4_s_of_the_fetus_stopping(seed):
    score = changes.fetus_stopped(simulated(seed)).score(DEFAULTS)
    assert measures.rate_lingers_s(score, changes.ONSET_S) <= 4
    assert np.isfinite(score.outcome.maternal_bpm[score.outcome.rate_times > 20][:-4]).all()


@pytest.mark.parametrize("disturbance", changes.DISTURBANCES)
def test_the_rate_is_back_within_5_s(trial, disturbance):
    spoil, since_s = changes.DISTURBANCES[disturbance]
    score = spoil(trial).score(DEFAULTS)
    assert measures.recovery_s(score, since_s) <= 5
    assert measures.f1_from(score, since_s + 5) >= 95


def test_scale_polarity_lead_order_and_sampling_rate_leave_the_beats_alone(trial):
    plain = trial.score(DEFAULTS)
    for name, change in changes.DISGUISES.items():
        f1, distance_ms = measures.sameness(change(trial).score(DEFAULTS), plain)
        assert f1 >= 99, name
        assert distance_ms <= 1, name


def test_more_leads_find_a_weak_fetus_better():
    few, more, many = (
        overall(three_subjects(20, leads=leads, snr_db=3, fetal_db=-21)).f1
        for leads in (FOUR_LEADS, USUAL_LEADS, range(5, 29))
    )
    assert more > few
    assert many > few


def test_high_confidence_and_quality_are_right_more_often_than_low():
    scores = [
        simulated(seed, 20, leads=(19,), snr_db=6, fetal_db=fetal_db).score(DEFAULTS)
        for seed in range(4)
        for fetal_db in (-18, -14, -6)
    ]
    for measure in ("confidence", "quality"):
        bands = [band for band in calibration(scores) if band.measure == measure]
        high, low = (
            np.average([band.right for band in part], weights=[band.count for band in part])
            for part in ([b for b in bands if b.low >= 0.8], [b for b in bands if b.low < 0.8])
        )
        assert high >= 95, measure
        assert high > low, measure
