"""The whole monitor beside wfdb's XQRS, on the same four-lead minute at 1 kHz, by CPU time.

XQRS finds only the mother's beats, in each lead on its own, and sees the whole minute at once.
"""

import time
import timeit

import numpy as np
import pytest
from scipy.signal import resample_poly

from fecgmon.errors import InputError
from fecgmon.events import Beat
from fecgmon.monitor import Monitor
from fecgmon.readers import open_recording
from fecgmon.settings import Settings
from fecgmon.simulator import simulate
from fecgmon_models.datasets import data_folder

# This mutes the pandas warnings that importing wfdb gives.
xqrs_detect = pytest.importorskip("wfdb.processing").xqrs_detect

FS = 1000
SECONDS = 60
TURNS = 20

pytestmark = pytest.mark.benchmark(timer=time.process_time, warmup=True, warmup_iterations=1)


@pytest.fixture(scope="module", params=["a32", "simulated"])
def minute(request):
    """Its name, and its samples in uV."""
    if request.param == "simulated":
        scene = simulate(SECONDS, fs=FS, leads=(1, 14, 19, 32), fetal_bpm=140, maternal_bpm=80)
        return request.param, scene.mixture
    try:
        path = data_folder() / "cinc2013" / "set-a" / f"{request.param}.hea"
    except InputError as error:
        pytest.skip(str(error))
    return request.param, open_recording(path).read().astype(float)


@pytest.fixture
def measure(benchmark, capsys):
    """Benchmarks a call, and states its speed as a multiple of real time."""

    def run(name, record, seconds, function):
        benchmark.group = f"whole pipeline, {record}, {seconds} s"
        result = benchmark(function)
        if benchmark.stats:  # There are none under --benchmark-disable.
            speed = benchmark.extra_info["times_real_time"] = seconds / benchmark.stats["median"]
            with capsys.disabled():
                print(f"\n{name} on {seconds} s of {record}: {speed:.0f}x real time")
        return result

    return run


def monitor(samples, minutes=1, fetuses=1, chunks=1):
    one = Monitor(FS, samples.shape[1], settings=Settings(device="cpu", fetuses=fetuses))
    parts = np.array_split(samples, chunks) * minutes
    return [event for part in parts for event in one.feed(part)] + one.finish()


def xqrs(samples, fs):
    leads = resample_poly(samples, fs, FS).T
    return [xqrs_detect(np.ascontiguousarray(lead), fs, verbose=False) for lead in leads]


@pytest.mark.parametrize("minutes", [1, 10])
def test_monitor(measure, minute, minutes):
    record, samples = minute
    events = measure("fecgmon", record, minutes * SECONDS, lambda: monitor(samples, minutes))
    fetal = sum(isinstance(event, Beat) and event.heart == "fetal" for event in events)
    assert fetal > 60 * minutes


def test_in_turns(minute, capsys):
    """A host's speed drifts, so the ratios are of runs that follow each other."""
    record, samples = minute
    runs = {
        "fecgmon": lambda: monitor(samples),
        "fecgmon with two fetuses": lambda: monitor(samples, fetuses=2),
        "fecgmon in 40 ms chunks": lambda: monitor(samples, chunks=25 * SECONDS),
        "XQRS at 250 Hz": lambda: xqrs(samples, 250),
    }
    seconds = [
        [timeit.timeit(run, number=1, timer=time.process_time) for run in runs.values()]
        for _ in range(TURNS + 1)
    ]
    speeds = SECONDS / np.array(seconds[1:])
    ratios = np.median(speeds / speeds[:, -1:], axis=0)
    with capsys.disabled():
        for name, speed, ratio in zip(runs, np.median(speeds, axis=0), ratios, strict=True):
            print(f"\n{name} on {record}: {speed:.0f}x real time, {ratio:.2f} times XQRS", end="")
    assert monitor(samples) == monitor(samples, chunks=25 * SECONDS)


@pytest.mark.parametrize("fs", [FS, 250])
def test_xqrs(measure, minute, fs):
    """At 1 kHz XQRS is far slower, so it is also given the 250 Hz that the monitor works at."""
    record, samples = minute
    found = measure(f"XQRS at {fs} Hz", record, SECONDS, lambda: xqrs(samples, fs))
    assert max(map(len, found)) > 40
