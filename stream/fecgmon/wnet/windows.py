"""Cuts the network's windows from the subtractor's rings."""

import numpy as np

from fecgmon.cancellation.subtraction import TemplateSubtractor
from fecgmon.compiled import kernel
from fecgmon.preprocessing.ring import advanced, read_leads
from fecgmon.signals import Flags, Floats, Samples
from fecgmon.wnet.bursts import tame_bursts
from fecgmon.wnet.features import WINDOW, window_features
from fecgmon.wnet.model import Window

#: A window ends this far behind the input, where each maternal QRS has been found and subtracted.
WINDOW_LAG = 64
#: Held back at the start, to learn the maternal beat and fill the first window.
OPENING = WINDOW
# A lead that misses this many samples more than the best one would unsettle the unmixing.
_MISSING_SLACK = 32
#: A removed beat may be this much larger or smaller than usual. More would take a twin with it.
_MOST_SWAY = 0.25


class WindowCutter:
    """Reads spans of the residual as (leads, samples), by absolute index."""

    def __init__(self, subtractor: TemplateSubtractor) -> None:
        #: A (sources, leads) matrix. An empty one leaves the choice to the features.
        self.unmixing: Floats = np.empty((0, 0))
        self.leads: int = subtractor.signal.data.shape[1]
        self._subtractor = subtractor
        self._rings = subtractor.signal.data, subtractor.estimate.data
        self.remove(None, np.empty(0))

    def view(self) -> "WindowCutter":
        """Another reader of the same rings."""
        return WindowCutter(self._subtractor)

    def remove(self, beat: Floats | None, places: Floats) -> None:
        """From now on, reads leave out a (leads, samples) beat that is centred on each place."""
        self._removed = np.empty((0, 0)) if beat is None else beat, places

    def read(self, start: int, stop: int) -> tuple[Floats, Floats]:
        """The residual and the maternal estimate."""
        return _read(*self._rings, *self._removed, start, stop - start)

    def residual(self, start: int, stop: int) -> Floats:
        return self.read(start, stop)[0]

    def cut(self, stop: int, window: Window) -> Flags:
        """Fills all of `window` but its guide, and says which leads it draws on."""
        parts = window.sources[0], window.envelopes[0], window.mixture[0], window.residual[0]
        return _cut(*self._rings, *self._removed, stop - WINDOW, self.unmixing, *parts)


def rolled(window: Window, shift: int) -> Window:
    return Window(
        *(np.concatenate([part[..., -shift:], part[..., :-shift]], axis=-1) for part in window)
    )


@kernel
def _cut(
    signal: Samples,
    estimate: Samples,
    beat: Floats,
    places: Floats,
    start: int,
    unmixing: Floats,
    sources: Floats,
    envelopes: Floats,
    mixture: Floats,
    residual: Floats,
) -> Flags:
    rest, maternal = _read(signal, estimate, beat, places, start, WINDOW)
    for lead in range(len(rest)):
        for index in range(WINDOW):
            residual[lead, index] = rest[lead, index]
            mixture[lead, index] = rest[lead, index] + maternal[lead, index]
    return fill_features(rest, maternal, unmixing, sources, envelopes)


@kernel
def fill_features(
    residual: Floats, maternal: Floats, unmixing: Floats, sources: Floats, envelopes: Floats
) -> Flags:
    """From two (leads, WINDOW) signals, which it spoils. Says which leads it draws on."""
    used = _usable_leads(residual)
    tame_bursts(residual, maternal, used)
    window_features(residual, maternal, used, unmixing, sources, envelopes)
    return used


@kernel
def _read(
    signal: Samples, estimate: Samples, beat: Floats, places: Floats, start: int, count: int
) -> tuple[Floats, Floats]:
    residual, maternal = read_leads(signal, start, count), read_leads(estimate, start, count)
    for lead in range(len(residual)):
        for index in range(count):
            residual[lead, index] -= maternal[lead, index]
    reach = beat.shape[1] // 2
    for place in places:
        if start - reach <= place < start + count + reach:
            moved, first = advanced(beat, round(place) - place), round(place) - reach - start
            for lead in range(len(residual)):
                _take_out(residual[lead], moved[lead], first)
    return residual, maternal


@kernel
def _take_out(line: Floats, beat: Floats, first: int) -> None:
    """Subtracts a beat that begins at `first`, with a fitted gain if all of it is in the line."""
    start, stop = max(first, 0), min(first + len(beat), len(line))
    product = energy = 0.0
    for index in range(start, stop):
        product += line[index] * beat[index - first]
        energy += beat[index - first] ** 2
    gain = product / energy if energy > 0.0 and stop - start == len(beat) else 1.0
    gain = min(max(gain, 1.0 - _MOST_SWAY), 1.0 + _MOST_SWAY)
    for index in range(start, stop):
        line[index] -= gain * beat[index - first] * (line[index] != 0.0)


@kernel
def _usable_leads(residual: Floats) -> Flags:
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
