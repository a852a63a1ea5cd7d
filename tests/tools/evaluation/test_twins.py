from dataclasses import replace

import numpy as np
import pytest

from fecgmon.events import Beat, Rate, Shape
from fecgmon_tools.evaluation.trial import ShapeReference, Truth, score_events

SLOW, FAST = np.arange(0.2, 60, 60 / 125), np.arange(0.3, 60, 60 / 153)
TWINS = Truth(record="twins", fetal_beats=SLOW, twin_beats=FAST)


def beats(times, **twin):
    return [Beat(stream="a", heart="fetal", t=t, at=t + 1, confidence=1, **twin) for t in times]


def rates(first, second, times=range(60)):
    figures = {"fetal": first, "fetal_2": second, "maternal": 80, "quality": 1, "quality_2": 1}
    return [Rate(stream="a", t=t, at=t + 1, **figures) for t in times]


@pytest.mark.parametrize(("slow", "fast"), [(1, 2), (2, 1)])
def test_twins_match_their_labels_either_way_round(slow, fast):
    shown = rates(125, 153) if slow == 1 else rates(153, 125)
    scores = score_events([*beats(SLOW, fetus=slow), *beats(FAST, fetus=fast), *shown], TWINS, 2)
    assert [(s.name, s.beats.f1, s.rates.agreement) for s in scores] == [
        ("twins twin 1", 100, 100),
        ("twins twin 2", 100, 100),
    ]


def test_changing_between_the_twins_is_not_forgiven():
    one, two = [*SLOW[SLOW < 30], *FAST[FAST > 30]], [*FAST[FAST < 30], *SLOW[SLOW > 30]]
    scores = score_events(beats(one, fetus=1) + beats(two, fetus=2), TWINS, 2)
    assert all(45 < score.beats.f1 < 70 for score in scores)


def test_a_twin_that_was_never_found_scores_nothing():
    assert [s.beats.f1 for s in score_events(beats(FAST, fetus=1), TWINS, 2)] == [0, 100]


def test_one_fetus_is_scored_against_the_twin_that_was_followed():
    (score,) = score_events(beats(FAST), TWINS)
    assert (score.twin, score.beats.f1) == (2, 100)


def test_a_single_fetus_must_be_the_first_and_a_second_rate_is_counted():
    events = beats(SLOW, fetus=2) + rates(None, 125, range(15)) + rates(None, None, range(15, 60))
    (score,) = score_events(events, Truth(record="single", fetal_beats=SLOW), 2)
    assert (score.twin, score.beats.f1, score.figures().second_rate_coverage) == (None, 0, 25)


def test_each_twins_shape_is_scored_against_its_own_source():
    def line(seconds, t_wave_s):
        return np.exp(-((seconds / 0.008) ** 2)) + np.exp(-(((seconds - t_wave_s) / 0.02) ** 2)) / 4

    events, references = [], []
    for times, t_wave_s, fetus in ((SLOW, 0.2, 2), (FAST, 0.1, 1)):
        source = line(np.arange(30000)[:, None] / 500 - times, t_wave_s).sum(axis=1, keepdims=True)
        references.append(ShapeReference(source, 500))
        leads = (tuple(line(np.arange(-100, 160) / 500, t_wave_s)),)
        fields = {"seconds": 50, "beats": 99, "fs": 500, "r": 100, "leads": leads, "fetus": fetus}
        events += [*beats(times, fetus=fetus), Shape(stream="a", t=55, at=56, **fields)]
    right = score_events(events, replace(TWINS, shapes=tuple(references)), 2)
    wrong = score_events(events, replace(TWINS, shapes=tuple(references[::-1])), 2)
    assert all(score.figures().shape_r > 0.9 for score in right)
    assert all(score.figures().shape_r < 0.5 for score in wrong)
