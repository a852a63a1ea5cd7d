import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fecgmon import InputError, Monitor
from fecgmon.pipeline.stepping import run_together
from fecgmon.pipeline.stream import Pipeline
from fecgmon.settings import Settings
from fecgmon.simulator import simulate
from fecgmon.wnet.model import Model


@pytest.fixture(scope="module")
def simulation():
    return simulate(
        24, seed=3, snr_db=18, fs=500, leads=(1, 11, 19, 25), fetal_bpm=140, maternal_bpm=80
    )


def analyse(samples, fs=500):
    monitor = Monitor(fs, samples.shape[1])
    return monitor.feed(samples) + monitor.finish()


def fetal_beats(events):
    return [event for event in events if event.type == "beat" and event.heart == "fetal"]


@pytest.fixture(scope="module")
def events(simulation):
    return analyse(simulation.mixture)


def test_every_beat_is_found_from_the_first_and_dated_in_the_input(simulation, events):
    truth = simulation.fetal_beats[(simulation.fetal_beats > 0.1) & (simulation.fetal_beats < 23.9)]
    found = [beat.t for beat in fetal_beats(events) if 0.1 < beat.t < 23.9]
    np.testing.assert_allclose(found, truth, atol=0.012)


def test_rates_come_at_4_hz_and_the_first_within_6_s(events):
    rates = [event for event in events if event.type == "rate"]
    assert [rate.t for rate in rates] == [tick / 4 for tick in range(97)]
    assert next(rate.at for rate in rates if rate.fetal and rate.maternal) < 6
    assert rates[0].fetal is None
    assert [event.at for event in events] == sorted(event.at for event in events)
    assert (events[-1].type, events[-1].t) == ("end", 24)


@settings(max_examples=8)
@given(st.lists(st.integers(0, 3000), min_size=1, max_size=5).filter(any))
def test_chunking_changes_no_event(simulation, events, sizes):
    monitor, found, start = Monitor(500, 4), [], 0
    for size in itertools.cycle(sizes):
        found += monitor.feed(simulation.mixture[start : start + size])
        if (start := start + size) >= len(simulation.mixture):
            break
    assert found + monitor.finish() == events


def test_no_event_uses_input_after_its_at(simulation, events):
    early = Monitor(500, 4).feed(simulation.mixture[:6000])
    assert early == [event for event in events if event.at <= 12]


def test_streams_in_one_batch_do_not_touch(simulation, events):
    inputs = simulation.mixture, simulation.mixture[::-1], simulation.mixture[:9000, :2]
    pipelines = [Pipeline("stream", 500, samples.shape[1], Settings()) for samples in inputs]
    for pipeline, samples in zip(pipelines, inputs, strict=True):
        pipeline.push(samples)
    together = run_together(pipelines)[0]
    last, end = pipelines[0].finish()
    assert [*together, *last, end] == events


@pytest.mark.parametrize("seconds", [0.02, 0.4, 9])
def test_a_gap_is_missing_samples_and_no_interval_spans_it(simulation, seconds):
    start, stop = 4000, 4000 + int(seconds * 500)
    runs, holed = [], simulation.mixture.copy()
    holed[start:stop] = np.nan
    monitor = Monitor(500, 4, on_waveforms=runs.append)
    found = monitor.feed(holed[:start]) + monitor.skip(stop - start)
    found += monitor.feed(holed[stop:]) + monitor.finish()
    assert [(gap.t, gap.seconds) for gap in found if gap.type == "gap"] == [(8, seconds)]
    assert fetal_beats(found) == fetal_beats(analyse(holed))
    after = [beat for beat in fetal_beats(found) if beat.t > 8]
    assert after[0].interval is None
    assert after[0].t > 8 + seconds - 0.02
    assert np.abs(simulation.fetal_beats - after[-2].t).min() < 0.012
    assert [run.start for run in runs[1:]] == [run.start + len(run.samples) for run in runs[:-1]]
    assert sum(len(run.samples) for run in runs) == 24 * 250


@pytest.mark.parametrize("value", [np.inf, 1e300, 1e12])
def test_absurd_values_poison_nothing(simulation, events, value):
    samples = simulation.mixture.copy()
    samples[3000:3005] = value
    late = [
        [beat.t for beat in fetal_beats(run) if beat.t > 16] for run in (analyse(samples), events)
    ]
    np.testing.assert_allclose(*late, atol=0.01)


@pytest.mark.parametrize("count", [0, 1, 700])
def test_a_stream_shorter_than_the_opening_ends_cleanly(simulation, count):
    found = analyse(simulation.mixture[:count])
    assert found[-1].type == "end"
    assert max(event.t for event in found) == count / 500


def test_the_callers_array_may_be_reused(simulation, events):
    monitor, buffer, found = Monitor(500, 4), np.empty((20, 4)), []
    for buffer[:] in simulation.mixture.reshape(-1, 20, 4):
        found += monitor.feed(buffer)
    assert found + monitor.finish() == events


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Monitor(100, 4), "sampling rate is 100"),
        (lambda: Monitor(float("nan"), 4), "sampling rate"),
        (lambda: Monitor(250, 33), "33 leads"),
        (lambda: Monitor(250, 4).feed(np.zeros((4, 100))), r"shape \(4, 100\)"),
        (lambda: Monitor(250, 1).feed(["a"]), "not an array of numbers"),
        (lambda: Monitor(250, ["abd1", "abd2"]), "leads must be a count"),
        (lambda: Monitor(250, 1).skip(-1), "gap"),
        (lambda: Monitor(250, 1).skip(2.5), "gap"),
        (lambda: ((monitor := Monitor(250, 1)).finish(), monitor.feed([1])), "has ended"),
    ],
)
def test_a_wrong_call_names_its_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_readouts_that_can_wait_give_the_same_events_later(simulation, events):
    pipeline, found, put_off = Pipeline("stream", 500, 4, Settings()), [], []
    for start in range(0, len(simulation.mixture), 100):
        pipeline.push(simulation.mixture[start : start + 100])
        found += run_together([pipeline])[0]
        put_off += (late := pipeline.catch_up())
        found += late
    last, end = pipeline.finish()
    assert {event.type for event in put_off} == {"shape", "trace", "uterus"}
    assert [*found, *last, end] == events


def test_a_files_windows_go_together_and_give_the_live_events(simulation, monkeypatch):
    signal = simulation.mixture
    samples = np.concatenate([signal, np.full((2600, 4), np.nan), signal])
    live = Monitor(500, 4)
    events = [event for chunk in np.array_split(samples, 500) for event in live.feed(chunk)]
    batches, infer = [], Model.infer
    monkeypatch.setattr(Model, "infer", lambda *call: batches.append(call[1]) or infer(*call))
    assert Monitor(500, 4).feed(samples) == events
    assert sum(len(batch) == 4 for batch in batches) >= 12


def test_monitors_in_threads_share_a_model_and_do_not_touch(simulation, events):
    with ThreadPoolExecutor(3) as threads:
        runs = list(threads.map(analyse, [simulation.mixture, simulation.mixture[::-1]] * 2))
    assert runs[0] == runs[2] == events
