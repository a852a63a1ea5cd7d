"""The numba stages beside scipy and NumPy, on one four-lead minute, by CPU time.

Stages get the monitor's 256 ms steps. A baseline named "whole" gets the minute at once, which a
live monitor cannot have.
"""

import time
from typing import get_args

import numpy as np
import pytest
from scipy import ndimage, signal

from fecgmon.cancellation.cycle_fit import AFTER, BEFORE
from fecgmon.cancellation.subtraction import TemplateSubtractor
from fecgmon.cancellation.templates import STORED
from fecgmon.maternal_qrs import MaternalDetector
from fecgmon.preprocessing.filters import MONITOR_SECTIONS, Filter, filter_signal
from fecgmon.preprocessing.resampler import Resampler, resample
from fecgmon.preprocessing.ring import RingBuffer
from fecgmon.settings import Subtraction
from fecgmon.signals import RATE_HZ
from fecgmon.simulator import simulate
from fecgmon.wnet.crossfade import HOP
from fecgmon.wnet.features import WINDOW

LEADS = 4


def group(name):
    return pytest.mark.benchmark(
        group=name, timer=time.process_time, warmup=True, warmup_iterations=1
    )


def steps_of(samples, size=HOP):
    return [samples[start : start + size] for start in range(0, len(samples), size)]


@pytest.fixture(scope="module")
def minute():
    return simulate(60, fs=1000, leads=(1, 14, 19, 32), fetal_bpm=140, maternal_bpm=80)


@pytest.fixture(scope="module")
def resampled(minute):
    return resample(minute.mixture, minute.fs)


@pytest.fixture(scope="module")
def filtered(resampled):
    return filter_signal(resampled)


@group("resample 1 kHz to 250 Hz")
class TestResampler:
    def test_numba(self, benchmark, minute):
        def run(steps):
            stage = Resampler(minute.fs, LEADS)
            return [stage.process(step) for step in steps]

        benchmark(run, steps_of(minute.mixture, 4 * HOP))

    def test_scipy_in_steps(self, benchmark, minute):
        # With no state to carry, each step needs its neighbours' edges too.
        edge, size = 40, 4 * HOP
        padded = np.pad(minute.mixture, ((edge, edge), (0, 0)))
        steps = [padded[at : at + size + 2 * edge] for at in range(0, len(minute.mixture), size)]
        taps = signal.firwin(2 * edge + 1, 1 / 4, window=("kaiser", 6))
        benchmark(lambda: [signal.resample_poly(step, 1, 4, window=taps) for step in steps])

    def test_scipy_whole(self, benchmark, minute):
        benchmark(signal.resample_poly, minute.mixture, 1, 4)


@group("band-pass and notches")
class TestFilter:
    def test_numba(self, benchmark, resampled):
        def run(steps):
            stage = Filter(LEADS)
            return [stage.process(step) for step in steps]

        benchmark(run, steps_of(resampled))

    def test_scipy_in_steps(self, benchmark, resampled):
        def run(steps):
            state = np.zeros((len(MONITOR_SECTIONS), 2, LEADS))
            for step in steps:
                _, state = signal.sosfilt(MONITOR_SECTIONS, step, axis=0, zi=state)

        benchmark(run, steps_of(resampled))

    def test_scipy_whole(self, benchmark, resampled):
        benchmark(signal.sosfilt, MONITOR_SECTIONS, resampled, axis=0)


@group("keep a history, and read a window at each step")
class TestRing:
    def test_numba(self, benchmark, filtered):
        def run(steps):
            ring = RingBuffer(2 * WINDOW, LEADS)
            for step in steps:
                ring.write(step)
                ring.read(ring.end - WINDOW, ring.end)

        benchmark(run, steps_of(filtered))

    def test_numpy_roll(self, benchmark, filtered):
        def run(steps):
            history = np.zeros((2 * WINDOW, LEADS))
            for step in steps:
                history = np.roll(history, -len(step), axis=0)
                history[-len(step) :] = step
                history[-WINDOW:].copy()

        benchmark(run, steps_of(filtered))


def maternal_beats(steps):
    stage = MaternalDetector(LEADS)
    stage.prime(np.concatenate(steps[: WINDOW // HOP]))
    return [stage.process(step) for step in steps]


@group("maternal beats")
class TestMaternalDetector:
    def test_numba(self, benchmark, minute, filtered):
        beats = np.concatenate(benchmark(maternal_beats, steps_of(filtered)))
        assert len(beats) == pytest.approx(len(minute.maternal_beats), abs=3)

    def test_scipy_whole(self, benchmark, minute, filtered):
        """Only peaks of an envelope: it has no template, rhythm or lead weights."""
        low_pass = signal.butter(4, 18, fs=RATE_HZ, output="sos")

        def run():
            energy = (signal.sosfilt(low_pass, filtered, axis=0) ** 2).sum(axis=1)
            envelope = ndimage.uniform_filter1d(energy, 24)
            return signal.find_peaks(envelope, 0.5 * np.percentile(envelope, 98), distance=62)[0]

        assert len(benchmark(run)) == pytest.approx(len(minute.maternal_beats), abs=3)


@group("template subtraction")
class TestSubtraction:
    @pytest.mark.parametrize("method", get_args(Subtraction))
    def test_numba(self, benchmark, filtered, method):
        def run(steps, beats):
            stage = TemplateSubtractor(LEADS, method)
            return [stage.process(*step) for step in zip(steps, beats, strict=True)]

        steps = steps_of(filtered)
        residual = np.concatenate(benchmark(run, steps, maternal_beats(steps)))
        assert residual.std() < filtered.std()

    def test_numpy_whole_ts_cerutti(self, benchmark, minute, filtered):
        """A running median and one gain, at whole samples, with no test of a cycle's likeness."""
        peaks = np.rint(minute.maternal_beats[1:-1] * RATE_HZ).astype(int)

        def run():
            residual = filtered.copy()
            cycles = filtered[peaks[:, None] + np.arange(-BEFORE, AFTER)]
            for index, peak in enumerate(peaks[1:], 1):
                template = np.median(cycles[max(index - STORED, 0) : index], axis=0)
                gains = (template * cycles[index]).sum(axis=0) / (template**2).sum(axis=0)
                residual[peak - BEFORE : peak + AFTER] -= gains * template
            return residual

        assert benchmark(run).std() < filtered.std()
