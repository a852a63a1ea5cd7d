"""The averaged beat: what goes into it, and when there is none."""

import pickle
from dataclasses import replace

import msgspec
import numpy as np
import pytest

from fecgmon import Monitor
from fecgmon.events import Alarm, Shape
from support.shapes import FETUS, QT, Heart, abdomen, background, error_of, follow


@pytest.fixture(scope="module")
def minute():
    return abdomen(60)


def test_a_shape_comes_every_ten_seconds_and_says_what_it_rests_on():
    shapes = follow(abdomen(100))
    assert shapes[0].at < 15
    assert np.diff([shape.at for shape in shapes[:-1]]) == pytest.approx(10, abs=0.6)
    beats = FETUS.beats(100)
    for shape in shapes:
        inside = np.sum((beats > shape.t - shape.seconds) & (beats <= shape.t))
        assert 0.9 * inside <= shape.beats <= inside
        assert 0 <= shape.at - shape.t < 5
        assert (shape.fs, shape.r, len(shape.leads[0])) == (500, 100, 301)
        assert abs(np.abs(shape.leads).sum(axis=0).argmax() - shape.r) <= 1
        assert not shape.fetus
    assert shapes[-1].seconds == pytest.approx(75, abs=3)
    assert error_of(shapes[-1]) < 0.45


def test_the_noise_level_is_the_error_that_is_really_there():
    for noise in (5, 20):
        shape = follow(abdomen(60, noise=noise))[-1]
        assert np.mean(shape.noise) == pytest.approx(error_of(shape), rel=0.35)


@pytest.mark.parametrize(
    ("fs", "leads", "rate"), [(125, 2, 250), (360, 1, 250), (512, 32, 500), (8000, 1, 500)]
)
def test_any_rate_and_number_of_leads(fs, leads, rate):
    wide = replace(FETUS, bpm=110, scale=1.3) if fs == 125 else FETUS  # Under its Nyquist rate.
    samples = abdomen(34, wide, fs, leads, noise=1)
    shape = follow(samples, fs, fetal=[wide.beats(34)])[-1]
    assert (shape.fs, shape.r, len(shape.leads)) == (rate, rate // 5, leads)
    assert error_of(shape, wide) < 0.8
    assert shape.qt_ms == pytest.approx(QT * wide.scale, abs=15)


@pytest.mark.parametrize("unit", [1e-9, 1e-3, 1e7])
def test_any_unit_gives_the_same_measures_in_short_json(minute, unit):
    plain, scaled = follow(minute)[-1], follow(minute * unit)[-1]
    assert np.array(scaled.leads) / unit == pytest.approx(np.array(plain.leads), abs=0.02)
    assert (scaled.pr_ms, scaled.qt_ms, scaled.t_qrs) == (plain.pr_ms, plain.qt_ms, plain.t_qrs)
    assert len(msgspec.json.encode(scaled)) < 11 * 4 * 301


def test_the_length_of_a_hop_does_not_matter(minute):
    short, long = follow(minute, hop_s=0.1), follow(minute, hop_s=0.9)
    assert [shape.beats for shape in short] == [shape.beats for shape in long]
    assert np.array(short[-1].leads) == pytest.approx(np.array(long[-1].leads), abs=0.1)


def test_beats_that_were_detected_off_their_peaks_are_aligned(minute):
    beats = FETUS.beats(60)
    jitter = np.random.default_rng(0).uniform(-0.006, 0.006, len(beats))
    assert error_of(follow(minute, fetal=[beats + jitter])[-1]) < 0.6


@pytest.mark.parametrize("early_s", [0, 0.12])
def test_ectopic_beats_are_left_out(early_s):
    beats = FETUS.beats(60)
    odd = np.arange(len(beats)) % 5 == 4
    beats[odd] -= early_s
    # One that comes early is left out even if its QRS is the usual one.
    ectopic = replace(FETUS, p=0, t=-8) if early_s else Heart(r=40, p=0, t=-8, scale=1.3, seed=7)
    samples = background(60) + FETUS.signal(beats[~odd], 60) + ectopic.signal(beats[odd], 60)
    shape = follow(samples, fetal=[beats])[-1]
    assert shape.seconds > 50
    assert 0.85 * (~odd).sum() < shape.beats <= (~odd).sum()
    assert error_of(shape) < 0.7


def test_a_burst_of_noise_is_left_out_and_is_no_turn(minute):
    samples = minute.copy()
    samples[12_000:17_000] += np.random.default_rng(0).normal(0, 30, (5000, 4)).cumsum(axis=0) % 400
    shape = follow(samples)[-1]
    assert shape.seconds > 50
    assert shape.beats < 120
    assert error_of(shape) < 0.55


def test_the_average_starts_afresh_when_the_fetus_turns():
    turned, beats = replace(FETUS, seed=5), FETUS.beats(70)
    own = FETUS.signal(beats[beats < 40], 70) + turned.signal(beats[beats >= 40], 70)
    later = [shape for shape in follow(background(70) + own) if shape.t > 47]
    assert len(later) >= 2
    assert all(shape.t - shape.seconds > 40 for shape in later)
    assert error_of(later[-1], turned) < 0.7


def test_the_average_starts_afresh_when_one_lead_moves():
    samples = abdomen(70)
    samples[20_000:, 2] *= -0.7
    shape = follow(samples)[-1]
    assert 40 < shape.t - shape.seconds < 50
    assert shape.leads[2][shape.r] == pytest.approx(-0.7 * FETUS.beat([0])[0, 2], rel=0.1)


def test_a_lead_that_is_off_has_no_line_and_a_gap_does_no_harm(minute):
    samples = minute.copy()
    samples[20_000:, 0] = samples[10_000:11_500] = np.nan
    samples[11_500:] += 5e3
    shapes = follow(samples)
    assert shapes[2].leads[0] is not None
    assert (shapes[-1].leads[0], shapes[-1].noise[0]) == (None, None)
    assert shapes[-1].seconds > 50
    assert error_of(shapes[-1]) < 0.5
    assert shapes[-1].qt_ms == pytest.approx(QT, abs=15)


@pytest.mark.parametrize("value", [np.nan, 0.0, 7.0])
def test_no_shape_of_a_signal_that_is_missing_or_flat(value):
    assert follow(np.full((15_000, 2), value)) == []


def test_no_shape_while_there_is_no_rate_and_none_of_those_beats_later(minute):
    def lose_rate(hop, events):
        if 20 < hop.at < 45:
            events[0] = msgspec.structs.replace(events[0], fetal=None)

    shapes = follow(minute, alter=lose_rate)
    assert [round(shape.at, -1) for shape in shapes] == [10, 50, 60]
    assert shapes[-1].beats < 85


def test_no_shape_while_the_beats_may_be_the_mothers(minute):
    def coincide(hop, events):
        events.append(Alarm(stream="bed", name="coincidence", active=hop.at > 20, t=0, at=hop.at))

    assert [shape.at < 20 for shape in follow(minute, alter=coincide)] == [True]


def test_beats_that_are_withheld_at_the_start_still_count(minute):
    held, events_held = [], []

    def withhold(hop, events):
        held.extend(hop.fetal[0])
        events_held.extend(events)
        hop.fetal, events[:] = (), []
        if hop.at < 30:
            hop.searched = None
        else:
            hop.fetal, events[:] = [held.copy()], events_held
            held.clear()
            events_held.clear()

    shapes = follow(minute, alter=withhold)
    assert shapes[0].at >= 30
    assert shapes[-1].beats == follow(minute)[-1].beats


def test_each_twin_has_its_own_shape_with_none_of_the_other_in_it():
    second = Heart(bpm=147, r=50, t=6, t_off=0.19, seed=4)
    beats = [FETUS.beats(90), second.beats(90)]
    samples = abdomen(90) + second.signal(beats[1], 90)
    one, two = follow(samples, fetal=beats)[-2:]
    assert (one.fetus, two.fetus) == (1, 2)
    assert max(error_of(one), error_of(two, second) / 2) < 0.5
    assert (one.qt_ms, two.qt_ms) == pytest.approx((QT, QT - 35), abs=12)
    unaware = follow(samples, fetal=beats[:1])[-1]
    assert np.mean(one.noise) < 0.6 * np.mean(unaware.noise)


def test_a_twin_has_no_shape_without_its_own_rate_or_identity():
    second = Heart(bpm=147, seed=4)
    beats = [FETUS.beats(40), second.beats(40)]

    def lose(hop, events):
        events[0] = msgspec.structs.replace(events[0], fetal=None)
        hop.identity_lost = hop.at > 30

    shapes = follow(abdomen(40) + second.signal(beats[1], 40), fetal=beats, alter=lose)
    assert [shape.fetus for shape in shapes] == [2, 2]


def test_what_is_held_does_not_grow_even_if_the_search_never_settles():
    sizes = []
    follow(
        abdomen(200, leads=1),
        alter=lambda hop, events: setattr(hop, "searched", None),
        watch=lambda readout: sizes.append(len(pickle.dumps(readout))),
    )
    assert max(sizes[-100:]) < 1.05 * max(sizes[100:200]) < 300_000


@pytest.mark.parametrize("fetus", [FETUS, replace(FETUS, r=0, p=0, t=0)])
def test_the_monitor_gives_shapes_by_default_and_only_of_a_fetus(fetus):
    monitor = Monitor(500, 4)
    events = monitor.feed(abdomen(45, fetus)) + monitor.finish()
    shapes = [event for event in events if isinstance(event, Shape)]
    assert bool(shapes) == bool(fetus.r)
    if shapes:
        assert shapes[-1].t <= shapes[-1].at == 45
        assert error_of(shapes[-1]) < 0.6
