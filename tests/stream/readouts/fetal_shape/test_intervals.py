"""PR, QRS, QT and T/QRS: right where they are given, and not given where they cannot be."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from support.shapes import FETUS, PR, QRS, QT, abdomen, background, follow


def shapes_of(fetus, seconds=60, **options):
    return follow(abdomen(seconds, fetus, **options), fetal=[fetus.beats(seconds)])


@pytest.mark.parametrize(("bpm", "scale"), [(138, 1), (80, 1.3), (185, 0.75)])
def test_the_intervals_are_those_that_were_built(bpm, scale):
    shape = shapes_of(replace(FETUS, bpm=bpm, scale=scale))[-1]
    expected = scale * np.array([PR, QRS, QT])
    assert [shape.pr_ms, shape.qrs_ms, shape.qt_ms] == pytest.approx(expected, abs=11)
    assert shape.qtc_ms == pytest.approx(shape.qt_ms / np.sqrt(60 / bpm), rel=0.02)
    assert shape.t_qrs == pytest.approx(4 / 34, rel=0.25)
    bounds = np.array([shape.p_on_ms, shape.qrs_off_ms, shape.t_off_ms]) - shape.qrs_on_ms
    assert bounds.tolist() == [-shape.pr_ms, shape.qrs_ms, shape.qt_ms]


def test_inverted_waves_are_measured_alike():
    shape = shapes_of(replace(FETUS, p=-2.5, t=-4))[-1]
    assert (shape.pr_ms, shape.qt_ms) == pytest.approx((PR, QT), abs=11)


@pytest.mark.parametrize(("leads", "noise"), [(1, 3), (4, 0.1), (4, 3), (4, 12), (16, 3)])
def test_no_t_wave_gives_no_qt_and_no_p_wave_no_pr(leads, noise):
    without_t = shapes_of(replace(FETUS, t=0), leads=leads, noise=noise)
    assert {(s.qt_ms, s.qtc_ms, s.t_qrs, s.t_off_ms) for s in without_t} == {(None,) * 4}
    without_p = shapes_of(replace(FETUS, p=0), leads=leads, noise=noise)
    assert {(s.pr_ms, s.p_on_ms) for s in without_p} == {(None, None)}
    if noise <= 3:
        assert (without_t[-1].pr_ms, without_p[-1].qt_ms) == pytest.approx((PR, QT), abs=11)


def test_waves_that_are_lost_in_noise_are_not_measured():
    shapes = shapes_of(FETUS, 30, noise=60)
    assert {(shape.pr_ms, shape.qt_ms) for shape in shapes} == {(None, None)}


def test_beats_that_are_not_there_give_no_measure():
    shapes = follow(background(90))
    assert {(shape.pr_ms, shape.qrs_ms, shape.qt_ms) for shape in shapes} <= {(None,) * 3}


def test_a_noisy_lead_does_not_spoil_the_measures():
    samples = abdomen(60)
    samples[:, 1] += np.random.default_rng(0).normal(0, 6, len(samples)).cumsum()
    shape = follow(samples)[-1]
    assert (shape.pr_ms, shape.qt_ms) == pytest.approx((PR, QT), abs=11)
    assert shape.t_qrs == pytest.approx(4 / 34, rel=0.25)


@pytest.mark.parametrize(
    ("later", "field", "size"),
    [(replace(FETUS, t_off=0.265), "qt_ms", 40), (replace(FETUS, t=8), "t_qrs", 4 / 34)],
)
def test_a_change_shows_within_90_seconds(later, field, size):
    beats = FETUS.beats(150)
    own = FETUS.signal(beats[beats < 55], 150) + later.signal(beats[beats >= 55], 150)
    shapes = follow(background(150) + own)
    before, after = ([getattr(s, field) for s in shapes if s.at <= end][-1] for end in (55, 145))
    assert 0.8 * size <= after - before <= 1.3 * size


@pytest.mark.parametrize(
    ("corner_hz", "run", "given"),
    [
        (0.5, signal.sosfilt, {"pr_ms", "qrs_ms", "qt_ms", "t_qrs"}),
        (3, signal.sosfilt, set()),
        (5, signal.sosfilt, set()),
        (15, signal.sosfilt, set()),
        (2.5, signal.sosfiltfilt, {"pr_ms", "qrs_ms", "qt_ms"}),
        (5, signal.sosfiltfilt, set()),
    ],
)
def test_what_a_recorders_high_pass_has_bent_is_not_measured(corner_hz, run, given):
    samples = abdomen(60)
    sections = signal.butter(2, corner_hz, "highpass", fs=500, output="sos")
    shape = follow(run(sections, samples - samples[0], axis=0))[-1]
    assert {name for name in ("pr_ms", "qrs_ms", "qt_ms", "t_qrs") if getattr(shape, name)} == given
