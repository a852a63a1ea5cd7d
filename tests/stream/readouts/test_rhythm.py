import numpy as np
import pytest
from msgspec.structs import replace

from fecgmon.beats import Detection
from fecgmon.offline import play
from fecgmon.readers import open_recording
from fecgmon.readouts.heart_rates import HeartRates
from fecgmon.readouts.protocol import Hop, StreamInfo
from fecgmon.readouts.rate_trace.rhythm import classify_intervals
from fecgmon.settings import Settings
from support.traces import beat_times, followed, ticks

FLAT = beat_times(140 + 0.5 * np.sin(ticks(400) / 6))
EVERY_40_S = np.arange(50, len(FLAT) - 20, 93)


def last_trace(beats, confidence=1.0):
    """The rates are the monitor's own, so that a fault in the beats reaches them too."""
    hop = Hop(raw=np.empty((0, 1)), raw_start=0, samples=np.empty((0, 1)), start=0, at=400)
    hop.fetal, hop.searched = ([Detection(t, 1.0, 1.0) for t in np.sort(beats).tolist()],), 400
    events = HeartRates(StreamInfo("bed1", 250, 4, Settings())).process(hop, [])
    events = [replace(e, confidence=confidence) if e.type == "beat" else e for e in events]
    return [event for event in followed(events) if event.type == "trace"][-1]


def moved(indices, by_s, onwards=False):
    shifts = np.isin(np.arange(len(FLAT)), indices) * by_s
    return FLAT + (np.cumsum(shifts) if onwards else shifts)


@pytest.mark.parametrize(
    ("beats", "premature", "pauses"),
    [
        pytest.param(np.delete(FLAT, EVERY_40_S), 0, 10, id="absent"),
        pytest.param(np.append(FLAT, FLAT[EVERY_40_S] + 0.2), 0, 0, id="false"),
        pytest.param(np.append(FLAT, FLAT[EVERY_40_S] + 0.04), 0, 0, id="false just after"),
        pytest.param(np.append(FLAT, FLAT[EVERY_40_S] - 0.04), 0, 0, id="false just before"),
        pytest.param(moved(EVERY_40_S, -0.13), 10, 0, id="compensated"),
        pytest.param(moved(EVERY_40_S, -0.13, onwards=True), 10, 0, id="not compensated"),
        pytest.param(moved(EVERY_40_S, 0.3, onwards=True), 0, 10, id="blocked"),
        pytest.param(moved(np.arange(20, 920, 9), -0.13), 100, 0, id="frequent"),
    ],
)
def test_odd_beats_are_counted_and_leave_the_figures_alone(beats, premature, pauses):
    clean, trace = last_trace(FLAT), last_trace(beats)
    assert (trace.premature_beats, trace.pauses) == (premature, pauses)
    assert trace.short_term_variation_ms == pytest.approx(clean.short_term_variation_ms, abs=0.2)
    assert trace.variability == pytest.approx(clean.variability, abs=0.2)
    assert trace.baseline == pytest.approx(clean.baseline, abs=0.5)
    assert 0.3 < clean.short_term_variation_ms < 1


def test_among_doubtful_beats_nothing_is_counted():
    trace = last_trace(np.delete(moved(EVERY_40_S + 30, -0.13), EVERY_40_S), confidence=0.7)
    assert (trace.premature_beats, trace.pauses) == (0, 0) and trace.short_term_variation_ms < 1


def test_bigeminy_is_premature_beats():
    assert classify_intervals([0.3, 0.55] * 20)[6:-6] == ["premature", "other"] * 14


def test_a_step_or_a_slide_in_rate_is_normal():
    assert set(
        classify_intervals([0.4] * 10 + [0.8] * 10 + [*np.linspace(0.8, 0.4, 8)] + [0.4] * 5)
    ) == {"normal"}


def test_an_unknown_interval_is_other():
    kinds = classify_intervals([0.4] * 5 + [None] + [0.4] * 5)
    assert kinds == ["normal"] * 5 + ["other"] + ["normal"] * 5
    assert classify_intervals([]) == []


def test_a_real_arrhythmia_has_premature_beats_and_pauses(data):
    events = play(open_recording(data / "nifeadb" / "ARR_07"))
    trace = next(event for event in events if event.type == "trace" and event.t >= 150)
    assert trace.premature_beats >= 15 and trace.pauses >= 5
