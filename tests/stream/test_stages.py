"""What every stage owes its neighbours."""

import numpy as np
import pytest

from fecgmon.cancellation.cycle_fit import METHODS
from fecgmon.cancellation.subtraction import TemplateSubtractor
from fecgmon.maternal_qrs import MaternalDetector
from fecgmon.preprocessing.contact import ContactCheck
from fecgmon.preprocessing.filters import Filter, filter_signal
from fecgmon.preprocessing.resampler import Resampler
from fecgmon.simulator import simulate

LEADS = 3


class DetectAndSubtract:
    def __init__(self, method):
        self.stages = MaternalDetector(LEADS), TemplateSubtractor(LEADS, method)

    def process(self, chunk):
        return self.stages[1].process(chunk, self.stages[0].process(chunk))

    def reset(self):
        for stage in self.stages:
            stage.reset()


RAW = {
    "contact": lambda: ContactCheck(250, LEADS),
    "resample down": lambda: Resampler(333.3, LEADS),
    "resample up": lambda: Resampler(125, LEADS),
    "filter": lambda: Filter(LEADS),
}
FILTERED = {"maternal": lambda: MaternalDetector(LEADS)} | {
    method: lambda method=method: DetectAndSubtract(method) for method in METHODS
}


@pytest.fixture(params=[*RAW, *FILTERED])
def case(request):
    """A maker of the stage, a way to make its input from raw samples, and such an input."""
    raw = simulate(16, seed=1, leads=(1, 8, 19), maternal_bpm=95).mixture
    prepare = np.ascontiguousarray if request.param in RAW else filter_signal
    return (RAW | FILTERED)[request.param], prepare, raw


def in_chunks(stage, samples, size):
    return np.concatenate(
        [stage.process(samples[at : at + size]) for at in range(0, len(samples), size)]
    )


@pytest.mark.parametrize("size", [1, 5, 20, 1337])
def test_chunking_changes_nothing(case, size):
    make, prepare, raw = case
    raw[900:1000, 1] = np.nan
    whole = make().process(prepare(raw))
    assert len(whole) > 10
    np.testing.assert_array_equal(in_chunks(make(), prepare(raw), size), whole)


def test_the_future_does_not_change_the_past(case):
    make, prepare, raw = case
    early = make().process(prepare(raw[:2500]))
    raw[2500:] *= -7
    np.testing.assert_array_equal(make().process(prepare(raw))[: len(early)], early)


def test_empty_chunks_and_reset_leave_no_trace_and_input_stays_unchanged(case):
    make, prepare, raw = case
    samples = prepare(raw)
    before, stage = samples.copy(), make()
    first = stage.process(samples)
    stage.reset()
    assert len(stage.process(samples[:0])) == 0
    np.testing.assert_array_equal(stage.process(samples), first)
    np.testing.assert_array_equal(samples, before)


@pytest.mark.parametrize("filler", [0.0, 3.5, np.nan, np.inf])
def test_flat_or_missing_input_poisons_nothing(case, filler):
    make, prepare, raw = case
    stage = make()
    stage.process(prepare(np.full((1500, LEADS), filler)))
    late = stage.process(prepare(raw))[-8:]
    assert len(late) == 8
    assert np.isfinite(late).all()
    assert np.ptp(late) > 0
