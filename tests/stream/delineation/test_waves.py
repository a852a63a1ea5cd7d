import numpy as np
import pytest

from fecgmon.delineation.bounds import BeatIntervals, IntervalFinder, Span, WaveFinder
from fecgmon.delineation.delineation import delineate
from fecgmon.delineation.inputs import MISSING, NONE, QRS, WINDOW, P, T
from fecgmon.delineation.live import LiveWaves
from fecgmon.errors import InputError
from fecgmon.events import Intervals, Wave
from fecgmon.inference.sessions import WEIGHTS
from fecgmon.settings import Settings
from fecgmon.simulator import simulate
from support.adult_ecg import R_PEAKS_S, adult_ecg


def runs(*pairs):
    return np.concatenate([np.full(length, label) for label, length in pairs])


def live(samples, step, denoise=False):
    stage = LiveWaves("bed", samples.shape[1], Settings(waves=True, denoise=denoise))
    events = []
    for start in range(0, len(samples), step):
        events += stage.process(samples[start : start + step], (start + step) / 250)
    return events + stage.finish(len(samples) / 250)


def bounds(events, lead=1):
    return [(e.wave, e.on, e.off) for e in events if isinstance(e, Wave) and e.lead == lead]


@pytest.mark.parametrize("step", [1, 7, 1000])
def test_runs_become_waves(step):
    labels = runs(
        *[(T, 30), (NONE, 20)],  # Began before the stream.
        *[(P, 10), (NONE, 3), (P, 10), (NONE, 17)],  # Joined.
        *[(QRS, 20), (T, 40), (NONE, 20)],
        *[(P, 3), (NONE, 20)],  # A flicker.
        *[(QRS, 20), (MISSING, 9), (T, 40), (NONE, 20)],  # Both cut by the hole.
    )
    finder = WaveFinder()
    found = [
        w for at in range(0, len(labels), step) for w in finder.process(labels[at : at + step])
    ]
    assert found == [Span(P, 50, 72), Span(QRS, 90, 109), Span(T, 110, 149)]


@pytest.mark.parametrize("step", [1, 7, 1000])
@pytest.mark.parametrize(("pause", "onsets"), [(40, [70]), (150, [10, 180])])
def test_a_p_wave_just_before_another_is_dropped_but_a_blocked_one_is_kept(step, pause, onsets):
    labels = runs((NONE, 10), (P, 20), (NONE, pause), (P, 20), (NONE, 100))
    finder = WaveFinder()
    pieces = np.split(labels, range(step, len(labels), step))
    assert [wave.on for piece in pieces for wave in finder.process(piece)] == onsets


def test_an_interval_is_known_only_within_one_beat():
    waves = [
        Span(P, 0, 25),
        Span(QRS, 40, 62),
        Span(T, 90, 140),
        Span(P, 200, 220),
        Span(QRS, 500, 520),
    ]
    finder = IntervalFinder()
    assert finder.process(waves, 600) == [BeatIntervals(40, 160, 88, 400)]
    assert finder.process([], 700) == [BeatIntervals(500, None, 80, None)]


@pytest.mark.parametrize(("fs", "gain", "offset"), [(250, 1, 0), (1000, -1e3, 5e4), (125, 1e-6, 0)])
def test_each_beat_has_its_waves_at_any_rate_scale_and_sign(fs, gain, offset):
    signal = adult_ecg(fs) * gain + offset
    waves, beats = delineate(signal, fs)
    for name, shift_s in (("P", -0.16), ("QRS", 0), ("T", 0.26)):
        on, off = np.array([(wave.on, wave.off) for wave in waves if wave.wave == name]).T
        assert len(on) == len(R_PEAKS_S)
        assert np.all((on < R_PEAKS_S + shift_s) & (R_PEAKS_S + shift_s < off))
    assert len(beats) == len(R_PEAKS_S)
    assert all(130 < b.pr_ms < 210 and 50 < b.qrs_ms < 130 and 350 < b.qt_ms < 450 for b in beats)


@pytest.mark.parametrize("denoise", [False, True])
def test_chunking_does_not_matter_and_the_delay_is_as_stated(denoise):
    events = live(adult_ecg(), 64, denoise)
    assert bounds(events) == bounds(live(adult_ecg(), 999, denoise)) != []
    delays = [e.at - e.off for e in events if isinstance(e, Wave) and e.at > WINDOW / 250]
    assert min(delays) > 0
    assert max(delays) <= LiveWaves.delay_samples / 250


@pytest.mark.parametrize("denoise", [False, True])
def test_dead_leads_and_holes_have_no_waves(denoise):
    leads = np.tile(adult_ecg(), 3)
    leads[:, 0], leads[:, 1], leads[1500:2000, 2] = np.nan, 3.3, np.nan
    events = live(leads, 64, denoise)
    assert {event.lead for event in events} == {3}
    assert not [wave for wave in bounds(events, 3) if wave[2] >= 6 and wave[1] < 8]
    assert sum(isinstance(event, Intervals) for event in events) >= len(R_PEAKS_S) - 4


def test_noise_has_no_waves():
    assert live(np.random.default_rng(0).normal(size=(5000, 2)), 64) == []


@pytest.mark.parametrize("samples", [0, 1, 600])
def test_a_stream_shorter_than_the_window(samples):
    found = [wave for wave in bounds(live(adult_ecg()[:samples], 64)) if wave[0] == "QRS"]
    assert len(found) == np.sum(samples / 250 > R_PEAKS_S + 0.1)


def test_on_the_abdomen_the_intervals_are_the_mothers():
    made = simulate(30, maternal_bpm=80, fetal_bpm=140, seed=3, leads=(1, 8, 14, 22))
    onsets = np.array([beat.t for beat in delineate(made.mixture, made.fs)[1]])
    assert len(onsets) >= len(made.maternal_beats) - 3
    assert np.abs(onsets[:, None] + 0.04 - made.maternal_beats).min(axis=1).max() < 0.06


def test_a_model_of_another_kind_is_refused():
    with pytest.raises(InputError, match="--preset waves"):
        delineate(adult_ecg(), 250, weights=WEIGHTS / "denoise-ecg.onnx")
