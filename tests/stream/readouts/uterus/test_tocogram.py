import numpy as np
import pytest

from fecgmon import InputError, Monitor, Settings, simulate
from fecgmon.readouts.uterus import TocogramAnalysis

PEAKS_S = (100, 250, 400)


def tocogram(fs=4, peaks_s=PEAKS_S, seconds=500, width_s=80, height=50):
    """In a monitor's units, with breathing and noise."""
    t = np.arange(round(seconds * fs)) / fs
    bells = sum(np.cos(np.pi * np.clip((t - peak) / width_s, -0.5, 0.5)) ** 2 for peak in peaks_s)
    jitter = np.sin(2 * np.pi * 0.27 * t) + np.random.default_rng(0).normal(0, 0.5, len(t))
    return 15 + height * bells + jitter


def run(samples, fs=4, chunks=1):
    analysis = TocogramAnalysis("bed", fs)
    events = [e for chunk in np.array_split(samples, chunks) for e in analysis.process(chunk)]
    return events + analysis.finish(len(samples) / fs)


def peaks(events):
    return [event.peak for event in events if event.type == "contraction"]


def activity(events):
    return np.array([event.activity for event in events if event.type == "uterus"], float)


@pytest.mark.parametrize("fs", [0.5, 1, 4, 7.3, 1000])
def test_it_follows_a_tocogram_at_any_rate(fs):
    events = run(tocogram(fs), fs)
    assert [event.t for event in events if event.type == "uterus"] == list(range(501))
    assert activity(events)[[20, 100, 175]] == pytest.approx([15, 64, 15], abs=2.5)
    assert peaks(events) == pytest.approx(PEAKS_S, abs=3)
    for found in (event for event in events if event.type == "contraction"):
        assert (found.peak - found.t, found.seconds) == pytest.approx((27, 54), abs=4)
        assert 0 < found.at - found.t - found.seconds < 12


def test_chunks_do_not_matter_and_may_be_empty():
    assert run(tocogram(), chunks=2500) == run(tocogram(), chunks=7) == run(tocogram())
    assert run(np.empty(0)) == []


@pytest.mark.parametrize(("gain", "offset"), [(1e-3, -0.04), (30, 2000), (1e-6, 0)])
def test_other_units_are_scaled(gain, offset):
    events = run(gain * tocogram(height=70) + offset)
    assert peaks(events) == pytest.approx(PEAKS_S, abs=3)
    assert activity(events)[[325, 400]] == pytest.approx([10, 80], abs=4)
    assert not peaks(run(gain * tocogram(peaks_s=()) + offset))


def test_coughs_a_moved_belt_and_ripples_are_no_contractions():
    samples = tocogram(seconds=1200, height=7)
    samples[150 * 4 : 156 * 4] += 80
    samples[600 * 4 : 1100 * 4] += 30
    assert not peaks(run(samples))


def test_coupled_contractions_count_as_two_and_a_clipped_one_peaks_at_its_middle():
    assert peaks(run(tocogram(peaks_s=(100, 160)))) == pytest.approx([100, 160], abs=3)
    clipped = run(np.minimum(tocogram(height=300), 127))
    assert peaks(clipped) == pytest.approx(PEAKS_S, abs=3)
    assert activity(clipped).max() == 100


def test_the_end_keeps_a_contraction_only_if_it_was_well_past_its_peak():
    assert peaks(run(tocogram(seconds=123))) == pytest.approx([100], abs=3)
    assert not peaks(run(tocogram(seconds=105)))


@pytest.mark.parametrize("missing", [np.nan, np.inf])
def test_a_hole_is_unknown_and_a_short_one_is_bridged(missing):
    samples = tocogram()
    samples[95 * 4 : 107 * 4] = samples[200 * 4 : 300 * 4] = missing
    events = run(samples)
    assert peaks(events) == pytest.approx([100, 400], abs=8)
    hole = [event for event in events if event.type == "uterus" and 201 < event.t < 299]
    assert {(event.activity, event.detail) for event in hole} == {(None, "no signal")}


def test_zeros_with_no_belt_on_are_no_signal_but_a_clipped_rest_is_zero():
    clipped = np.maximum(tocogram() - 20, 0)
    events = run(np.concatenate([np.zeros(200 * 4), clipped, np.zeros(300 * 4)]))
    shown = activity(events)
    assert np.isnan(shown[:200]).all()
    assert np.isnan(shown[800:]).all()
    assert not shown[350:400].any()
    assert peaks(events) == pytest.approx(np.add(PEAKS_S, 200), abs=3)


@pytest.mark.parametrize("fs", [0, -4, np.nan, np.inf])
def test_a_wrong_rate_is_refused(fs):
    with pytest.raises(InputError, match="sampling rate"):
        TocogramAnalysis("bed", fs)


def test_a_monitor_takes_its_tocogram_channel_in_place_of_the_leads():
    belt = tocogram(250, peaks_s=(50,), seconds=100)
    monitor = Monitor(250, 2, settings=Settings(toco=1))
    events = monitor.feed(np.column_stack([belt, simulate(100, leads=[19]).mixture]))
    events += monitor.finish()
    assert peaks(events) == pytest.approx([50], abs=3)
    np.testing.assert_array_equal(activity(events)[:90], activity(run(belt, 250))[:90])
    assert len(activity(events)) == 101
