"""Cuts the network's windows from the front end's rings."""

import numpy as np

from fecgmon.cancellation.subtraction import TemplateSubtractor
from fecgmon.compiled import kernel
from fecgmon.preprocessing.ring import read_leads
from fecgmon.signals import Flags, Floats, Samples
from fecgmon.wnet.features import WINDOW, window_features
from fecgmon.wnet.model import Window

# A lead that misses this many samples more than the best one would unsettle the unmixing.
_MISSING_SLACK = 32


class WindowCutter:
    """Reads spans as (leads, samples), by absolute index."""

    def __init__(self, subtractor: TemplateSubtractor) -> None:
        #: A (sources, leads) matrix. An empty one leaves the choice to the features.
        self.unmixing: Floats = np.empty((0, 0))
        self._rings = subtractor.signal.data, subtractor.estimate.data

    def read(self, start: int, stop: int) -> tuple[Floats, Floats]:
        """The residual and the maternal estimate."""
        return _read(*self._rings, start, stop - start)

    def residual(self, start: int, stop: int) -> Floats:
        return self.read(start, stop)[0]

    def cut(self, stop: int, window: Window) -> Flags:
        """Fills all of `window` but its guide, and says which leads it draws on."""
        parts = window.sources[0], window.envelopes[0], window.mixture[0], window.residual[0]
        return _cut(*self._rings, stop - WINDOW, self.unmixing, *parts)


def rolled(window: Window, shift: int) -> Window:
    return Window(
        *(np.concatenate([part[..., -shift:], part[..., :-shift]], axis=-1) for part in window)
    )


@kernel
def _cut(
    signal: Samples,
    estimate: Samples,
    start: int,
    unmixing: Floats,
    sources: Floats,
    envelopes: Floats,
    mixture: Floats,
    residual: Floats,
) -> Flags:
    rest, maternal = _read(signal, estimate, start, WINDOW)
    for lead in range(len(rest)):
        for index in range(WINDOW):
            residual[lead, index] = rest[lead, index]
            mixture[lead, index] = rest[lead, index] + maternal[lead, index]
    used = usable_leads(rest)
    window_features(rest, maternal, used, unmixing, sources, envelopes)
    return used


@kernel
def _read(signal: Samples, estimate: Samples, start: int, count: int) -> tuple[Floats, Floats]:
    residual, maternal = read_leads(signal, start, count), read_leads(estimate, start, count)
    for lead in range(len(residual)):
        for index in range(count):
            residual[lead, index] -= maternal[lead, index]
    return residual, maternal


@kernel
def usable_leads(residual: Floats) -> Flags:
    """The leads that are as whole in this window as any."""
    missing = np.zeros(len(residual), np.int64)
    fewest = WINDOW
    for lead in range(len(residual)):
        for index in range(WINDOW):
            missing[lead] += residual[lead, index] == 0.0
        fewest = min(fewest, missing[lead])
    used = np.empty(len(residual), np.bool_)
    for lead in range(len(residual)):
        used[lead] = missing[lead] <= min(fewest + _MISSING_SLACK, WINDOW - 1)
    return used
