"""Turns the network's evidence into the likelihood ratios that the rhythm model needs."""

import numpy as np

from fecgmon.cancellation.subtraction import RING_SAMPLES
from fecgmon.compiled import kernel
from fecgmon.fetal_qrs.rhythm_model import STEP
from fecgmon.signals import Floats

# Evidence is measured against its own recent mean, but never against less than this.
_LEAST_MEAN = 0.015
_MEAN_MEMORY = 500  # Steps.
_MOST_ODDS = 30.0
_MATERNAL_KEPT = 64  # Enough for the longest second reading.
_CYCLES = 10
_REACH = 3
#: A sample this close before a beat of hers is placed by that beat, and any other by the last.
_AHEAD = 70
# What stays below this many times the mean is ordinary noise; the rest is held against a peak.
_EXCESS = 2.0
_DISCOUNT = 2.0
#: Her beats have at least this confidence wherever a faint fetus could be seen.
_CLEAR_MOTHER = 0.7


class Likelihood:
    """Evidence that keeps coming at one place in the mother's cycle counts for less.

    Her leftovers are as rhythmic as a fetus, so the rhythm model alone would follow them. All
    evidence counts for less where even she is lost in noise.
    """

    _mean: float

    def __init__(self) -> None:
        self._maternal = np.empty(0)
        self._past = np.zeros(RING_SAMPLES)
        self._maternal_clarity = 1.0
        self.rewind()

    def add_maternal(self, position: float, confidence: float) -> None:
        self._maternal = np.append(self._maternal, position)[-_MATERNAL_KEPT:]
        self._maternal_clarity += (confidence - self._maternal_clarity) / min(
            len(self._maternal), _CYCLES
        )

    def process(self, evidence: Floats) -> Floats:
        """One ratio for each STEP samples."""
        ratios, self._mean = _ratios(
            evidence, self._samples, self._past, self._maternal, self._mean
        )
        self._samples += len(evidence)
        return ratios * min(self._maternal_clarity / _CLEAR_MOTHER, 1.0) ** 2

    def rewind(self) -> None:
        """Forgets the evidence, but not her beats."""
        self._samples, self._mean = 0, 0.02


@kernel
def _ratios(
    evidence: Floats, start: int, past: Floats, maternal: Floats, mean: float
) -> tuple[Floats, float]:
    ratios = np.empty(len(evidence) // STEP)
    for step in range(len(ratios)):
        sample, value = start + STEP * step, 0.0
        for index in range(STEP):
            past[(sample + index) & (len(past) - 1)] = evidence[STEP * step + index]
            value += evidence[STEP * step + index] / STEP
        mean += (value - mean) / _MEAN_MEMORY
        excess = max(_at_same_phase(past, maternal, sample) - _EXCESS * mean, 0.0)
        prior = max(mean, _LEAST_MEAN) + _DISCOUNT * excess
        ratios[step] = value / prior / max(1.0 - value, 1.0 / _MOST_ODDS)
    return ratios, mean


@kernel
def _at_same_phase(past: Floats, maternal: Floats, sample: int) -> float:
    """The mean evidence here in her last cycles, less the two highest: they may be a fetus."""
    beat = len(maternal) - 1
    while beat > 0:
        ahead = min(_AHEAD, 0.45 * (maternal[beat] - maternal[beat - 1]))
        if maternal[beat] - ahead <= sample:
            break
        beat -= 1
    total = highest = second = 0.0
    count = 0
    for earlier in range(max(beat - _CYCLES, 0), beat):
        centre = round(sample + maternal[earlier] - maternal[beat])
        if max(_REACH, sample - len(past) + _REACH) < centre < sample - _REACH:
            value = 0.0
            for index in range(centre - _REACH, centre + _REACH + 1):
                value = max(value, past[index & (len(past) - 1)])
            total, count = total + value, count + 1
            highest, second = max(highest, value), max(second, min(highest, value))
    return (total - highest - second) / (count - 2) if count > 2 else 0.0
