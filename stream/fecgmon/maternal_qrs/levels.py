"""How large her beat is in each lead, and how far each lead is to be trusted."""

from typing import NamedTuple

import numpy as np

from fecgmon.compiled import kernel
from fecgmon.signals import Floats

#: Samples in a block. One nearly always holds a beat, down to 40 bpm.
BLOCK = 340
_BLOCKS = 6
#: Noise alone has a contrast of about 1.8.
NOISY_CONTRAST = 2.0
_PEAK, _MEAN, _ABSENCES = range(3)


class Levels(NamedTuple):
    """One row or value for each lead."""

    filling: Floats  # The envelope's peak and mean in this block, and the samples missing from it.
    peaks: Floats  # Of the last blocks, newest first; 0 where the lead was off.
    means: Floats
    usual: Floats  # The envelope at a usual beat.
    contrast: Floats  # That, over the mean envelope.
    steadiness: Floats  # The recent correlation of its beats with their template.
    weights: Floats


def new_levels(leads: int) -> Levels:
    return Levels(
        filling=np.zeros((leads, 3)),
        peaks=np.zeros((leads, _BLOCKS)),
        means=np.zeros((leads, _BLOCKS)),
        usual=np.zeros(leads),
        contrast=np.zeros(leads),
        steadiness=np.full(leads, 0.8),
        weights=np.zeros(leads),
    )


@kernel
def note_sample(filling: Floats, lead: int, size: float, present: bool) -> None:
    filling[lead, _PEAK] = max(filling[lead, _PEAK], size)
    filling[lead, _MEAN] += size / BLOCK
    filling[lead, _ABSENCES] += not present


@kernel
def close_block(levels: Levels) -> None:
    filling, peaks, means = levels.filling, levels.peaks, levels.means
    for lead in range(len(filling)):
        for block in range(_BLOCKS - 1, 0, -1):
            peaks[lead, block], means[lead, block] = peaks[lead, block - 1], means[lead, block - 1]
        # With much of it missing, a block may hold no beat, and would lower the level.
        whole = filling[lead, _ABSENCES] <= BLOCK / 4
        peaks[lead, 0], means[lead, 0] = whole * filling[lead, _PEAK], whole * filling[lead, _MEAN]
        if 0.0 < levels.usual[lead] < means[lead, 0] and peaks[lead, 0] < 2.5 * means[lead, 0]:
            peaks[lead, 0] = levels.usual[lead]  # Noise that drowns her says nothing of her size.
        filling[lead] = 0.0
        # Artefacts only ever raise a block's peak, so a low one is the better guide. But the lowest
        # may be from between two beats of a slow heart.
        levels.usual[lead] = _quantile(peaks[lead], 0.35)
        mean = _quantile(means[lead], 0.35)
        levels.contrast[lead] = levels.weights[lead] = 0.0
        if mean > 0.0:
            levels.contrast[lead] = levels.usual[lead] / mean
            standing = min(max(levels.contrast[lead] - 1.7, 0.1), 2.5)
            levels.weights[lead] = standing**2 / (1.1 - levels.steadiness[lead])


@kernel
def clarity(contrast: Floats) -> float:
    """From nearly 0 where every lead looks like noise, to 1."""
    return float(min(max((contrast[np.argmax(contrast)] - 1.6) / 0.6, 0.05), 1.0))


@kernel
def _quantile(values: Floats, share: float) -> float:
    """Of the positive values."""
    count = 0
    for value in values:
        count += value > 0.0
    found = 0.0
    for value in values:
        below = 0
        for other in values:
            below += 0.0 < other < value
        if below <= share * count:
            found = max(found, value)
    return found
