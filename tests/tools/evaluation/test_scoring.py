import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from fecgmon_tools.evaluation.scoring import match_beats, score_beats, score_rates, waveform_error

LABELS = np.arange(1, 11) * 0.5
milliseconds = st.lists(st.integers(0, 600), max_size=15).map(lambda ms: np.sort(ms).astype(int))


@given(milliseconds, milliseconds)
def test_matching_is_one_to_one_and_finds_as_many_pairs_as_there_are(detected, reference):
    found, labelled = match_beats(detected / 1000, reference / 1000)
    near = np.abs(detected[:, None] - reference) <= 50
    assert near[found, labelled].all()
    assert len(set(found)) == len(set(labelled)) == len(found)
    assert len(found) == near[linear_sum_assignment(near, maximize=True)].sum()


@pytest.mark.parametrize(("shift", "f1"), [(0.05, 100), (-0.05, 100), (0.051, 0), (-0.051, 0)])
def test_the_tolerance_is_50_ms(shift, f1):
    assert score_beats(LABELS + shift, LABELS).f1 == f1


def test_a_doubled_detection_is_one_hit_and_one_false_beat():
    score = score_beats(np.sort(np.append(LABELS, 1.97)), LABELS)
    assert (score.hits, score.false, score.missed, score.timing_error_ms) == (10, 1, 0, 0)


def test_start_up_counts_but_nothing_outside_the_labels_does():
    score = score_beats(np.concatenate([[0.1], LABELS[2:], [5.5, 6.0]]), LABELS)
    assert (score.sensitivity, score.precision) == (80, 100)
    assert score.f1 == pytest.approx(100 * 16 / 18)


def test_beats_in_a_stretch_that_the_labels_leave_out_are_false():
    assert score_beats(LABELS, np.delete(LABELS, [3, 4, 5])).false == 3


def test_silence_scores_zero_and_no_labels_give_no_score():
    assert score_beats(np.empty(0), LABELS).f1 == 0
    assert np.isnan(score_beats(LABELS, np.empty(0)).f1)


def test_interval_error_ignores_a_steady_offset():
    assert score_beats(LABELS + 0.02, LABELS).interval_error_ms == pytest.approx(0, abs=1e-9)
    jitter = 0.001 * (-1.0) ** np.arange(9)
    assert score_beats(LABELS[:9] + jitter, LABELS[:9]).interval_error_ms == pytest.approx(2)


def test_a_rate_agrees_within_a_tenth_and_no_rate_is_a_miss():
    shown = np.repeat([np.nan, 131, 133, 60, 120], 8)
    score = score_rates(np.arange(40) / 4, shown, np.arange(0.1, 10, 0.5))
    assert score.agrees.tolist() == [False, True, False, False, True]
    assert (score.agreement, score.wrong.sum(), score.halved_or_doubled) == (40, 2, 1)
    assert score.rmse_bpm == pytest.approx(np.sqrt((11**2 + 13**2 + 60**2) / 4))


def test_waveform_error_sees_a_wrong_gain_and_skips_missing_samples():
    truth = np.sin(np.arange(500.0))[:, None]
    estimate = truth / 2
    estimate[:50] = np.nan
    assert waveform_error(estimate, truth) == pytest.approx((1, 0.5, 1 / np.pi), abs=0.01)
    assert waveform_error(0 * truth, truth)[:2] == (0, 1)
