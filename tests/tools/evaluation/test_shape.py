"""The score of the averaged beat against a scalp lead or true sources."""

from dataclasses import replace

import msgspec
import numpy as np
import pytest

from fecgmon.events import Beat
from fecgmon_tools.evaluation.shape import score_shapes
from support.shapes import FETUS, abdomen, follow

BEATS = FETUS.beats(40)


@pytest.fixture(scope="module")
def events():
    beats = [Beat(stream="bed", heart="fetal", t=t, at=t, confidence=1) for t in BEATS]
    return beats + follow(abdomen(40))


def reference(heart=FETUS, fs=500, leads=1, late_s=0.0):
    true = heart.signal(BEATS + late_s, 40, fs)[:, -leads:]
    return true + np.random.default_rng(0).normal(0, 0.5, true.shape)


@pytest.mark.parametrize(("fs", "leads", "late_s"), [(1000, 1, 0), (250, 4, 0), (500, 1, 0.012)])
def test_a_true_shape_scores_well_at_any_size_and_sign(events, fs, leads, late_s):
    score = score_shapes(events, -30 * reference(fs=fs, leads=leads, late_s=late_s), fs)
    assert score.shapes == 4
    assert score.correlation > 0.95
    assert min(score.pr.both_given, score.qt.both_given) >= 75
    assert max(score.pr.error_ms, score.qt.error_ms) < 6


def test_p_and_t_decide_and_the_qrs_does_not(events):
    assert score_shapes(events, reference(replace(FETUS, r=80)), 500).correlation > 0.95
    assert score_shapes(events, reference(replace(FETUS, p=8, t=0)), 500).correlation < 0.3


def test_intervals_are_compared_only_where_both_are_given(events):
    longer = score_shapes(events, reference(replace(FETUS, t_off=0.255)), 500)
    assert longer.qt.error_ms == pytest.approx(30, abs=6)
    without = score_shapes(events, reference(replace(FETUS, t=0)), 500)
    assert without.qt.given >= 75
    assert without.qt.both_given == 0
    assert np.isnan(without.qt.error_ms)


def test_holes_in_the_reference_and_leads_that_are_off_are_left_out(events):
    *earlier, last = events
    off = msgspec.structs.replace(last, leads=(None, *last.leads[1:]))
    true = reference(leads=4)
    true[5000:9000] = np.nan
    assert score_shapes([*earlier, off], true, 500).correlation > 0.95


def test_there_is_no_score_without_a_shape_or_a_reference(events):
    assert score_shapes(events[: len(BEATS)], reference(), 500) is None
    assert score_shapes(events, reference(), 500, fetus=2) is None
    for nothing in (np.zeros((20_000, 1)), np.full((20_000, 1), np.nan), reference()[:10]):
        assert score_shapes(events, nothing, 500) is None
