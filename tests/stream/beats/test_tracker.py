import math

import numpy as np
import pytest

from fecgmon.beats.peaks import BUMP_SAMPLES, Peak, PeakFinder
from fecgmon.beats.rates import RateMeter
from fecgmon.beats.tracker import PATIENCE_S, Tracker

STEADY = [Peak(0.4 * beat, 0.97) for beat in range(1, 30)]


def track(peaks):
    """Each committed beat's time, and how long it waited."""
    tracker, waits = Tracker(), {}
    for now in np.arange(0.1, 14, 0.1):
        due = sorted(peak for peak in peaks if now - 0.1 < peak.t + 1e-6 <= now)
        waits |= {beat.t: now - beat.t for beat in tracker.process(due, now)}
    assert tracker.process([], math.inf) == []
    return waits


def test_sure_beats_do_not_wait():
    waits = track(STEADY)
    assert list(waits) == [peak.t for peak in STEADY]
    assert max(list(waits.values())[3:]) < 0.11


def test_a_faint_peak_in_rhythm_is_a_beat_and_a_stronger_one_out_of_it_is_not():
    faint = Peak(STEADY[10].t, 0.15)
    waits = track([*STEADY[:10], faint, Peak(STEADY[10].t + 0.2, 0.5), *STEADY[11:]])
    assert list(waits) == [peak.t for peak in STEADY]
    assert max(waits.values()) <= PATIENCE_S + 0.11


def test_an_ectopic_beat_and_a_pause_stay_as_they_are():
    peaks = [*STEADY[:10], Peak(STEADY[9].t + 0.26, 0.97), *STEADY[11:20], *STEADY[22:]]
    assert list(track(peaks)) == [peak.t for peak in peaks]


def test_scattered_faint_peaks_are_no_beats():
    times = np.random.default_rng(0).uniform(0, 12, 30)
    assert track([Peak(t, 0.15) for t in times]) == {}


@pytest.mark.parametrize("size", [1, 64, 500])
def test_peaks_are_timed_between_samples(size):
    truth = np.array([63.6, 200.25, 319.0])
    evidence = np.exp(-0.5 * ((np.arange(500)[:, None] - truth) / BUMP_SAMPLES) ** 2).sum(axis=1)
    finder = PeakFinder()
    peaks = [
        peak for at in range(0, 500, size) for peak in finder.process(evidence[at : at + size])
    ]
    np.testing.assert_allclose([peak.t * 250 for peak in peaks], truth, atol=0.02)


def meter_of(times, confidence=0.95):
    meter = RateMeter()
    for t in times:
        meter.add(t, confidence, -math.inf)
    return meter


def test_a_missed_beat_does_not_move_the_rate():
    assert meter_of(np.delete(np.arange(20) * 0.4, 17)).read(7.7)[0] == pytest.approx(150)


def test_a_rate_goes_when_the_beats_stop_or_are_doubtful():
    assert meter_of(np.arange(20) * 0.4).read(10.5) == (None, 0)
    assert meter_of(np.arange(20) * 0.4, confidence=0.3).read(7.7)[0] is None


def test_no_interval_spans_a_hole():
    meter = meter_of([0.0, 0.4])
    assert meter.add(0.8, 1, signal_since=0.6) is None
    assert meter.add(1.2, 1, signal_since=0.6) == pytest.approx(0.4)
