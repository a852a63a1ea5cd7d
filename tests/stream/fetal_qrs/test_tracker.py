import math

import numpy as np
import pytest

from fecgmon.beats import Detection
from fecgmon.fetal_qrs.independence import Independence
from fecgmon.fetal_qrs.peaks import BUMP_SAMPLES, PeakFinder
from fecgmon.fetal_qrs.rhythm_model import RhythmModel
from fecgmon.fetal_qrs.tracker import PATIENCE_S, Tracker
from fecgmon.readouts.heart_rates.meter import RateMeter

STEADY = [(0.4 * beat, 0.99) for beat in range(1, 30)]


def track(peaks, maternal=()):
    """Each committed beat's time, and how long it waited."""
    times = np.arange(3584) / 250
    evidence = np.full(len(times), 1e-3, np.float32)
    for t, strength in peaks:
        evidence += strength * np.exp(-0.5 * ((times - t) * 250 / BUMP_SAMPLES) ** 2)
    tracker, waits = Tracker(), {}
    for t in maternal:
        tracker.likelihood.add_maternal(250 * t, 1.0)
    for stop in range(16, len(times) + 1, 16):
        beats, _ = tracker.process(*[evidence[stop - 16 : stop]] * 2)
        waits |= {round(beat.t, 2): stop / 250 - beat.t for beat in beats}
    return waits


def times_of(peaks):
    return [round(t, 2) for t, _ in peaks]


def test_sure_beats_do_not_wait():
    waits = track(STEADY)
    assert list(waits) == times_of(STEADY)
    assert max(waits.values()) < 0.1


def test_a_faint_peak_in_rhythm_is_a_beat_and_a_stronger_one_out_of_it_is_not():
    waits = track([*STEADY[:10], (4.4, 0.42), (4.6, 0.6), *STEADY[11:]])
    assert list(waits) == times_of(STEADY)
    assert max(waits.values()) <= PATIENCE_S + 0.07


def test_an_ectopic_beat_and_a_pause_stay_as_they_are():
    peaks = [*STEADY[:10], (4.26, 0.97), *STEADY[11:20], *STEADY[22:]]
    assert list(track([*peaks, (8.4, 0.08), (8.8, 0.3)])) == times_of(peaks)


def test_faint_peaks_are_beats_only_in_a_rhythm():
    faint = [(t, 0.2) for t, _ in STEADY]
    assert list(track(faint))[-20:] == times_of(faint)[-20:]
    assert track([(t, 0.2) for t in np.random.default_rng(0).uniform(0, 12, 29)]) == {}


def test_faint_peaks_that_keep_step_with_the_mother_are_not_followed():
    maternal = np.arange(0.5, 14, 0.6)
    leftovers = [(t - 0.16, 0.3) for t in maternal]
    assert max(track(leftovers)) > 13
    assert max(track(leftovers, maternal), default=0) < 7


def test_the_rhythm_models_probabilities_count_the_beats():
    model, ratios = RhythmModel(), np.full(2000, 0.2)
    ratios[10::55] = 40
    model.process(ratios)
    probabilities = model.probabilities(1800)
    assert probabilities.sum() == pytest.approx(4, abs=0.1)
    assert np.flatnonzero(probabilities > 0.9).tolist() == [25, 80, 135, 190]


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


@pytest.mark.parametrize("bpm", [30, 42, 280])
def test_the_slowest_and_fastest_hearts_have_a_rate_between_their_beats(bpm):
    times = np.arange(8) * 60 / bpm
    assert meter_of(times).read(times[-1] + 60 / bpm)[0] == pytest.approx(bpm)


def test_beats_in_step_with_the_mother_have_no_strength_unless_the_run_was_proven():
    maternal = np.arange(0, 6000, 150.0)

    def strengths(places):
        check = Independence().check
        return [check(Detection(place / 250, 1.0, 1.0), maternal).strength for place in places]

    assert strengths(maternal[1:20] - 35)[2:] == [0] * 17
    assert strengths(maternal[1:20] + np.resize([-9, -3, 3, 9, 0], 19))[1:] == [0] * 18
    assert strengths(np.arange(6200, 7000, 107.0)) == [0] * 8  # She is lost.
    assert strengths([*np.arange(50, 1400, 107.0), *maternal[10:30] - 35]) == [1] * 33


def test_no_rate_begins_on_the_uneven_and_doubtful_beats_of_a_burst():
    times = [21.2893, 21.6112, 22.1527, 22.6185, 23.132, 23.8219, 24.5037, 25.1871]
    confidences = [0.88, 0.85, 0.91, 0.74, 0.99, 0.98, 0.99, 0.98]
    meter, rates = RateMeter(proof_beats=3), []
    for t, confidence in zip(times, confidences, strict=True):
        meter.add(t, confidence, -math.inf)
        rates.append(meter.read(t)[0])
    assert rates[:6] == [None] * 6
    assert rates[6:] == pytest.approx([87.6] * 2, abs=0.2)


def test_an_uneven_rhythm_of_sure_beats_has_a_rate():
    meter = RateMeter()
    for t in np.cumsum([0.55, 0.9, 0.6, 0.8, 0.65, 0.85]):
        meter.add(t, 0.98, -math.inf)
    assert 70 < meter.read(t)[0] < 90
