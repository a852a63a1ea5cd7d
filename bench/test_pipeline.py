"""The whole monitor beside wfdb's XQRS, on the same four-lead minute at 1 kHz, by CPU time.

XQRS finds only the mother's beats, in each lead on its own, and sees the whole minute at once.
"""

import time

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


@pytest.mark.parametrize("minutes", [1, 10])
def test_monitor(measure, minute, minutes):
    record, samples = minute

    def play():
        monitor = Monitor(FS, samples.shape[1], settings=Settings(device="cpu"))
        events = [event for _ in range(minutes) for event in monitor.feed(samples)]
        return events + monitor.finish()

    events = measure("fecgmon", record, minutes * SECONDS, play)
    fetal = sum(isinstance(event, Beat) and event.heart == "fetal" for event in events)
    assert fetal > 60 * minutes


@pytest.mark.parametrize("fs", [FS, 250])
def test_xqrs(measure, minute, fs):
    """At 1 kHz XQRS is far slower, so it is also given the 250 Hz that the monitor works at."""
    record, samples = minute

    def detect():
        leads = resample_poly(samples, fs, FS).T
        return [xqrs_detect(np.ascontiguousarray(lead), fs, verbose=False) for lead in leads]

    assert max(map(len, measure(f"XQRS at {fs} Hz", record, SECONDS, detect))) > 40
