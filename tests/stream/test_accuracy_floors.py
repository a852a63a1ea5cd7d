"""Accuracy floors, on short signals.

The shipped weights were trained on the labelled real records, so those floors only catch a
regression. `python -m bench.accuracy --folds` gives the estimate for other women.
"""

import numpy as np
import pytest

from bench.scenarios import changes
from bench.scenarios.signals import (
    fecgsyndb_minute,
    recorded,
    simulated,
    without_fetus,
)
from fecgmon.settings import Settings
from fecgmon_models.datasets import adult_records
from fecgmon_tools.evaluation.summary import overall

DEFAULTS = Settings()
#: The first record of each group of women in set-a.
SET_A = ("a02", "a27", "a37", "a67", "a45", "a26", "a49", "a31", "a51", "a62")


def set_a(data, seconds=None):
    return [recorded(data / "cinc2013" / "set-a" / f"{name}.hea", seconds) for name in SET_A]


def test_set_a_and_its_delay(data):
    scores = [trial.score(DEFAULTS) for trial in set_a(data)]
    assert min(score.beats.f1 for score in scores) >= 90
    assert overall(scores).f1 >= 99.3
    assert overall(scores).delay_p95_s <= 1.5


def test_set_a_one_lead_at_a_time(data):
    """Several of these leads hold no trace of the fetus."""
    leads = [trial.alone(lead, str(lead)) for trial in set_a(data, 20) for lead in range(4)]
    assert overall([trial.score(DEFAULTS) for trial in leads]).f1 >= 74


def test_labour_and_timing_against_the_scalp(data):
    paths = ("adfecgdb/r01.edf", "adfecgdb/r04.edf", "labour/l03.hea")
    scores = [recorded(data / path, 60).score(DEFAULTS) for path in paths]
    assert overall(scores).f1 >= 99.3
    assert overall(scores[:2]).interval_error_ms <= 2


def test_maternal_beats(data):
    paths = ("set-a/a02", "set-a/a18", "adfecgdb-excerpts/a03", "adfecgdb-excerpts/a04")
    scores = [recorded(data / "cinc2013" / f"{path}.hea").score(DEFAULTS) for path in paths]
    assert overall(scores).maternal_f1 >= 99.3


def test_the_fecgsyndb_minute(data):
    figures = fecgsyndb_minute(data / "fecgsyndb").score(DEFAULTS).figures()
    assert figures.f1 >= 99
    assert figures.fetal_correlation >= 0.9


@pytest.mark.parametrize("speed", [0.6, 1.35])
def test_real_records_played_slower_and_faster(data, speed):
    total = overall([changes.played_at(trial, speed).score(DEFAULTS) for trial in set_a(data, 20)])
    # At 0.6x too, the goals are 97 and none: see docs/accuracy.md.
    assert total.f1 >= (94 if speed < 1 else 97)
    assert total.halved_or_doubled_s <= (4 if speed < 1 else 0)


@pytest.mark.parametrize(("fetal", "mother"), [(50, 80), (240, 80), (140, 40), (140, 180)])
def test_the_ends_of_the_range_of_rates(fetal, mother):
    trials = [simulated(seed, fetal_bpm=fetal, maternal_bpm=mother) for seed in range(8)]
    total = overall([trial.score(DEFAULTS) for trial in trials])
    assert total.f1 >= 97
    assert total.halved_or_doubled_s == 0


def test_adults_have_no_fetal_rate(data, monkeypatch):
    monkeypatch.setenv("FECGMON_DATA", str(data))
    adults = [recorded(path, 20, leads="all") for path in adult_records(held_out=True)]
    assert np.mean([adult.score(DEFAULTS).outcome.coverage for adult in adults]) < 1


def test_a_mother_alone_noise_and_flat_lines_have_no_fetal_rate():
    trials = without_fetus(0, 30)
    shown = {name: trial.score(DEFAULTS).outcome.coverage for name, trial in trials.items()}
    assert {name: share for name, share in shown.items() if share >= 1} == {}


def test_daisy_gives_both_rates_within_6_s(data):
    outcome = recorded(data / "daisy" / "foetal_ecg.dat").score(DEFAULTS).outcome
    assert np.nanmedian(outcome.fetal_bpm) == pytest.approx(134, abs=3)
    assert np.nanmedian(outcome.maternal_bpm) == pytest.approx(81, abs=3)
    assert outcome.rate_known_at[np.isfinite(outcome.fetal_bpm)][0] <= 6
