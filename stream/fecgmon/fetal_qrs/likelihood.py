"""Turns the network's evidence into the likelihood ratios that the rhythm model needs."""

import numpy as np

from fecgmon.cancellation.subtraction import RING_SAMPLES
from fecgmon.compiled import kernel
from fecgmon.fetal_qrs.peaks import FAINTEST
from fecgmon.fetal_qrs.rhythm_model import STEP
from fecgmon.signals import Floats

#: Evidence is measured against its own mean over this many steps: 4 s.
_MEAN_MEMORY = 500
#: Enough for the longest second reading.
_MATERNAL_KEPT = 128
#: Evidence is compared with that of this many maternal cycles, this many samples to each side.
_CYCLES, _REACH = 10, 2
#: Maternal beats have at least this confidence wherever a faint fetus could be seen.
_CLEAR_MOTHER = 0.7


class Likelihood:
    """A peak counts by how far it stands above what is usual, in general and at its place in the
    maternal cycle. Maternal leftovers are as rhythmic as a fetus, so the rhythm model alone would
    follow them. All evidence counts for less where even the mother is lost in noise.
    """

    _mean: float

    def __init__(self) -> None:
        #: The newest maternal beats, in samples.
        self.maternal = np.empty(0)
        self._past = np.zeros(RING_SAMPLES, np.float32)
        self._maternal_clarity = 1.0
        self.rewind()

    def add_maternal(self, position: float, confidence: float) -> None:
        self.maternal = np.concatenate((self.maternal[1 - _MATERNAL_KEPT :], (position,)))
        beats = min(len(self.maternal), _CYCLES)
        self._maternal_clarity += (confidence - self._maternal_clarity) / beats

    def process(self, evidence: Floats, local: Floats) -> Floats:
        """One ratio for each STEP samples.

        The network has drawn on the rhythm for `evidence`, and the model will again. So that this
        is not counted twice in full, its geometric mean with `local` is taken.
        """
        trust = min(self._maternal_clarity / _CLEAR_MOTHER, 1.0) ** 2
        ratios, self._mean = _ratios(
            evidence, local, trust, self._samples, self._past, self.maternal, self._mean
        )
        self._samples += len(evidence)
        return ratios

    def rewind(self) -> None:
        """Forgets the evidence, but not the maternal beats."""
        self._samples, self._mean = 0, 0.0


@kernel
def _ratios(
    evidence: Floats,
    local: Floats,
    trust: float,
    start: int,
    past: Floats,
    maternal: Floats,
    mean: float,
) -> tuple[Floats, float]:
    total = 0.0
    for index in range(len(evidence)):
        value = past[(start + index) & (len(past) - 1)] = np.sqrt(evidence[index] * local[index])
        total += value
    count = len(evidence)
    mean += (total - count * mean) / min(start + count, STEP * _MEAN_MEMORY)
    ratios = np.empty(count // STEP)
    for step in range(len(ratios)):
        sample, value = start + STEP * step, 0.0
        for index in range(STEP):
            value += past[(sample + index) & (len(past) - 1)] / STEP
        # The excess makes evidence that says nothing count against a fetus.
        usual = mean + FAINTEST / 3
        if value > usual:
            usual = max(usual, _at_same_phase(past, maternal, sample))
        ratios[step] = trust * value / usual / max(1.0 - value, FAINTEST)
    return ratios, mean


@kernel
def _at_same_phase(past: Floats, maternal: Floats, sample: int) -> float:
    """The mean evidence here in the last cycles, less the two highest: they may be a fetus."""
    beat = len(maternal) - 1
    # A sample in the last third of a cycle, with the P wave, is placed by the beat that follows.
    while beat > 0 and maternal[beat] - (maternal[beat] - maternal[beat - 1]) / 3 > sample:
        beat -= 1
    total = highest = second = 0.0
    count = 0
    for earlier in range(max(beat - _CYCLES, 0), beat):
        centre = round(sample + maternal[earlier] - maternal[beat])
        if max(_REACH, sample - len(past) // 2) < centre < sample - _REACH:
            value = 0.0
            for index in range(centre - _REACH, centre + _REACH + 1):
                value = max(value, past[index & (len(past) - 1)])
            total, count = total + value, count + 1
            highest, second = max(highest, value), max(second, min(highest, value))
    return (total - highest - second) / (count - 2) if count > 2 else 0.0
