"""Each online method against its published mathematics, written out plainly."""

import numpy as np
import pytest

from fecgmon.cancellation.cycle_fit import METHODS
from fecgmon.cancellation.subtraction import TemplateSubtractor

BEFORE, AFTER = 62, 113
TIME = np.arange(-BEFORE, AFTER)


def wave(centre, width):
    return np.exp(-0.5 * ((TIME - centre) / width) ** 2)


def recording(interval, count=45):
    """The QRS is symmetric and free of noise, so that alignment lands on whole samples."""
    rng = np.random.default_rng(0)
    peaks = 100 + interval * np.arange(count)
    samples = rng.normal(0, 0.01, peaks[-1] + 500)
    for peak in peaks:
        samples[peak - 25 : peak + 26] = 1e-9
    for peak in peaks:
        cycle = rng.normal(1, 0.1) * wave(0, rng.uniform(2.5, 3))
        cycle += rng.normal(0.1, 0.03) * wave(-45, 4) + rng.normal(0.3, 0.05) * wave(70, 8)
        samples[peak + TIME] += cycle
    return samples, peaks


def online(method, samples, peaks):
    subtractor = TemplateSubtractor(1, method)
    beats = np.column_stack([peaks, np.ones(len(peaks)), peaks + 50.0])
    return subtractor.process(samples[:, None], beats)[subtractor.delay_samples :, 0]


def offline(method, cycles, index):
    def projected(target, shapes):
        return np.linalg.lstsq(shapes.T, target, rcond=None)[0] @ shapes

    cycle, stored = cycles[index], cycles[max(index - 20, 0) : index]
    template = np.median(stored, axis=0)
    if method == "ts":
        return template
    if method == "ts-cerutti":
        return projected(cycle, template[None])
    if method == "ts-suzanna":
        parts = zip(np.split(cycle, [50, 75]), np.split(template, [50, 75]), strict=True)
        return np.concatenate([projected(part, shape[None]) for part, shape in parts])
    if method == "ts-lp":
        return projected(cycle, stored)
    refreshed = index // 10 * 10
    return projected(cycle, np.linalg.svd(cycles[max(refreshed - 20, 0) : refreshed])[2][:2])


@pytest.mark.parametrize("method", METHODS)
def test_each_method_is_its_mathematics(method):
    samples, peaks = recording(interval=200)
    cycles, residual = samples[peaks[:, None] + TIME], online(method, samples, peaks)
    for index in range(10, len(peaks)):
        expected = cycles[index] - offline(method, cycles, index)
        np.testing.assert_allclose(residual[peaks[index] + TIME], expected, atol=1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_overlapping_cycles_are_subtracted_once_from_the_third_beat(method):
    peaks = 100 + 110 * np.arange(30)
    samples = np.full(peaks[-1] + 500, 1e-9)
    for peak in peaks:
        samples[peak + TIME] += wave(0, 3) + 0.3 * wave(45, 7)
    assert np.abs(online(method, samples, peaks)[peaks[3] : peaks[-2]]).max() < 0.02


def test_an_odd_cycle_is_kept_out_of_the_template_but_a_lasting_change_is_learnt():
    peaks = 100 + 200 * np.arange(32)
    samples = np.full(peaks[-1] + 500, 1e-9)
    for index, peak in enumerate(peaks):
        odd = index in (12, 13) or index >= 25
        samples[peak + TIME] += wave(0, 3) if not odd else 0.3 * wave(0, 3) + wave(40, 6)
    left = np.abs(online("ts", samples, peaks)[peaks[:, None] + TIME]).max(axis=1)
    assert np.flatnonzero(left > 0.01).tolist() == [0, 12, 13, 25, 26, 27]
