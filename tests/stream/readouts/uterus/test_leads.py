"""Contractions from the leads. Most tests run the readout without detection, which it ignores."""

import functools
import pickle

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from fecgmon import Monitor, Settings, open_recording, play, simulate
from fecgmon.preprocessing.resampler import resample
from fecgmon.readouts.protocol import Hop, StreamInfo
from fecgmon.readouts.uterus import uterine_activity
from fecgmon.simulator import demo_scene
from fecgmon.simulator.demo import CONTRACTION_S, DECELERATION_S

FS = 250
SECONDS = 330
TIMES = np.arange(SECONDS * FS) / FS
#: A contraction peaks at each. Disturbances go between them.
PEAKS_S = (70, 270)
BETWEEN = (TIMES >= 140) & (TIMES < 200)


def during(start, seconds):
    return np.abs(TIMES - start - seconds / 2) < seconds / 2


def swell(times, peaks_s=PEAKS_S):
    return sum(np.cos(np.pi * np.clip((times - peak) / 60, -0.5, 0.5)) ** 2 for peak in peaks_s)


@functools.cache
def scene(leads=(11, 14, 19, 22), maternal_bpm=80):
    options = {"snr_db": 24, "leads": leads, "maternal_bpm": maternal_bpm}
    # The burst runs 10 s ahead of the strength that is asked for.
    return simulate(SECONDS, case="c3", contraction=lambda t: swell(t - 10), **options).mixture


def feed(readout, samples, chunk=1250):
    events = []
    for start in range(0, len(samples), chunk):
        part = np.ascontiguousarray(samples[start : start + chunk])
        at = (start + len(part)) / FS
        events += readout.process(
            Hop(raw=part, raw_start=start, samples=part, start=start, at=at), []
        )
    return events


def new_readout(leads):
    return uterine_activity(StreamInfo("bed", FS, leads, Settings()))


def run(samples, chunk=1250):
    readout = new_readout(samples.shape[1])
    return feed(readout, samples, chunk) + readout.finish(len(samples) / FS, [])


def of(kind, events):
    return [event for event in events if event.type == kind]


def activity(events, start=0, stop=np.inf):
    shown = [event.activity for event in of("uterus", events) if start <= event.t < stop]
    return np.array(shown, float)


def details(events, start=0, stop=np.inf):
    return {event.detail for event in of("uterus", events) if start <= event.t < stop}


def assert_the_true_ones(events):
    assert [event.peak for event in of("contraction", events)] == pytest.approx(PEAKS_S, abs=12)


def noise(band_hz, rms, seed=0):
    white = np.random.default_rng(seed).normal(size=(len(TIMES), 4))
    coloured = sosfilt(butter(2, band_hz, "bandpass", fs=FS, output="sos"), white, axis=0)
    return rms * coloured / coloured.std()


@pytest.mark.parametrize("leads", [(19,), (11, 22), (11, 14, 19, 22), tuple(range(1, 33))], ids=len)
def test_contractions_are_found_with_any_number_of_leads(leads):
    events = run(scene(leads))
    assert_the_true_ones(events)
    for found in of("contraction", events):
        assert 30 <= found.seconds <= 65
        assert found.t < found.peak < found.t + found.seconds < found.at
        assert found.activity == activity(events, found.t, found.t + found.seconds).max() > 50
    assert np.median(activity(events, 120, 220)) < 20


def test_units_offsets_and_chunks_do_not_matter():
    expected = activity(run(scene()))
    gains = np.array([1e-6, -1e-3, 1, 1e4])
    np.testing.assert_allclose(activity(run((scene() + 3e5) * gains)), expected, atol=0.11)
    np.testing.assert_array_equal(activity(run(scene(), chunk=97)), expected)


def test_the_past_does_not_depend_on_the_future():
    early = feed(new_readout(4), scene()[: 150 * FS])
    assert of("contraction", early)
    assert run(scene())[: len(early)] == early


@pytest.mark.parametrize(("seconds", "rms_uv"), [(3, 5000), (10, 500), (20, 200), (60, 200)])
def test_motion_is_no_contraction(seconds, rms_uv):
    moving = during(140, seconds)
    events = run(scene() + noise((0.1, 5), rms_uv) * moving[:, None])
    assert_the_true_ones(events)
    assert not (activity(events, 120, 220) > 30).any()
    if seconds >= 20:
        assert details(events, 145, 135 + seconds) == {"motion"}


@pytest.mark.parametrize(("band_hz", "seconds"), [((0.03, 0.15), 60), ((0.3, 0.6), 15)])
def test_nor_is_smooth_movement_that_is_too_slow_or_too_brief(band_hz, seconds):
    taper = np.clip(np.minimum(TIMES - 140, 140 + seconds - TIMES) / 3, 0, 1)
    assert_the_true_ones(run(scene() + noise(band_hz, 200) * taper[:, None]))


@pytest.mark.parametrize("fault", ["missing", "railed", "hum", "pops", "sways"])
def test_a_lead_coming_off_is_no_contraction_and_hides_none(fault):
    samples = scene().copy()
    samples[BETWEEN, 1] += {
        "missing": np.nan,
        # As the contact check hands it on: the jump, and then nothing.
        "railed": np.where(TIMES < 140.75, 3e5, np.nan)[BETWEEN],
        "hum": 2e4 + 5e3 * np.sin(2 * np.pi * 50.1 * TIMES[BETWEEN]),
        "pops": 5e3 * (TIMES[BETWEEN] // 7 % 2),
        "sways": noise((0.2, 0.5), 300)[BETWEEN, 1],
    }[fault]
    samples[TIMES >= 200, 1] += 4e4  # It comes back with another offset.
    events = run(samples)
    assert_the_true_ones(events)
    assert details(events, 60) == {""}


@pytest.mark.parametrize("bpm", [48, 130])
def test_the_maternal_pulse_is_no_contraction(bpm):
    events = run(scene(maternal_bpm=lambda t: 80 + (bpm - 80) * ((t > 140) & (t < 200))))
    assert_the_true_ones(events)
    assert activity(events, 130, 210).max() < 30


@pytest.mark.parametrize("seconds", [20, 70])
def test_a_gap_is_unknown_and_the_next_contraction_is_found(seconds):
    samples = scene() + 2e3 * (TIMES > 125)[:, None]
    samples[during(120, seconds)] = np.nan
    events = run(samples)
    assert details(events, 121, 119 + seconds) == {"no signal"}
    assert np.isnan(activity(events, 121, 119 + seconds)).all()
    assert_the_true_ones(events)


def test_lost_packets_and_a_short_gap_do_not_split_a_contraction():
    samples = scene().copy()
    samples[(TIMES % 3 < 0.1) | ((TIMES > 268) & (TIMES < 271))] = np.nan
    assert_the_true_ones(run(samples))


@pytest.mark.parametrize(("order", "corner_hz"), [(1, 1.0), (2, 0.5), (4, 3.0)])
def test_filtered_input_is_not_available(order, corner_hz):
    high_pass = butter(order, corner_hz, "highpass", fs=FS, output="sos")
    events = run(sosfilt(high_pass, scene(), axis=0) + 2048)
    assert details(events, 40) == {"not available"}
    assert np.isnan(activity(events)).all()
    assert not of("contraction", events)


@pytest.mark.parametrize("value", [np.nan, 0.0, 7.0])
def test_no_activity_is_made_of_nothing(value):
    events = run(np.full((90 * FS, 2), value))
    assert len(events) > 60
    assert np.isnan(activity(events)).all()


def test_memory_is_bounded():
    readout, sizes = new_readout(4), []
    for _ in range(5):
        feed(readout, scene())
        sizes.append(len(pickle.dumps(readout)))
    assert sizes[-1] < 1.02 * sizes[1]


def test_the_demo_shows_a_contraction_before_its_deceleration():
    made = demo_scene(110)
    monitor = Monitor(made.fs, 4)
    events = monitor.feed(made.mixture) + monitor.finish()
    (found,) = of("contraction", events)
    assert CONTRACTION_S[0] <= found.t < found.t + found.seconds <= CONTRACTION_S[1]
    assert found.peak < np.mean(DECELERATION_S) - 15
    shown = of("uterus", events)
    assert [event.t for event in shown] == list(range(len(shown)))
    assert len(shown) > 100
    assert max(event.at - event.t for event in shown) <= 25
    assert all((event.activity is None) == bool(event.detail) for event in shown)


def test_the_icelandic_record_gives_both_rates_and_its_contractions(data):
    events = list(play(open_recording(data / "icelandic" / "ice001_l_1of1m.mat")))
    labels = np.loadtxt(data / "icelandic/intervals.csv", delimiter=",", skiprows=1, usecols=(2, 3))
    for found, (start, end) in zip(of("contraction", events), labels, strict=True):
        assert start < found.peak < end
    assert np.mean([bool(rate.fetal and rate.maternal) for rate in of("rate", events)]) > 0.8


@pytest.mark.parametrize("name", ["r01", "r04", "r07", "r08", "r10"])
def test_adfecgdb_is_not_available(data, name):
    recording = open_recording(data / "adfecgdb" / f"{name}.edf")
    events = run(resample(recording.read(), recording.fs))
    assert details(events) == {"learning", "not available"}
    assert details(events, 60) == {"not available"}
