"""How large her beat is in each lead, and how far each lead is to be trusted."""

from typing import NamedTuple

import numpy as np

from fecgmon.compiled import kernel
from fecgmon.signals import Floats

#: Samples in a block. One holds a beat, down to 44 bpm.
BLOCK = 340
_BLOCKS = 6
#: Noise alone has a contrast of about 1.8.
NOISY_CONTRAST = 2.0
_PEAK, _MEAN, _ABSENCES = range(3)
#: Artefacts only ever raise a block's peak, so a low one is the better guide. But the lowest may be
#: from between two beats of a slow heart.
_LEVEL_QUANTILE = 0.35
#: A louder block with less contrast than this is noise that drowns her.
_DROWNED_CONTRAST = 2.5
# A lead's weight grows with its contrast over the first, kept between the other two, squared.
_NO_CONTRAST, _LEAST_STANDING, _MOST_STANDING = 1.7, 0.1, 2.5
#: It is divided by this less the lead's steadiness, so a perfect lead counts ten times.
_BEYOND_STEADY = 1.1
_FIRST_STEADINESS, _STEADINESS_RATE = 0.8, 0.12
# Clarity rises from its least to 1 over these contrasts.
_MURKY, _CLEAR, _LEAST_CLARITY = 1.6, 2.2, 0.05


class Levels(NamedTuple):
    """One row or value for each lead."""

    filling: Floats  # The envelope's peak and mean in this block, and the samples missing from it.
    peaks: Floats  # Of the last blocks, newest first; 0 where the lead was off.
    means: Floats
    usual: Floats  # The envelope at a usual beat.
    contrast: Floats  # That, over the mean envelope.
    steadiness: Floats  # The recent correlation of its beats with their template.
    weights: Floats
    best_contrast: Floats  # The contrast, as it was before any present disturbance.


def new_levels(leads: int) -> Levels:
    return Levels(
        filling=np.zeros((leads, 3)),
        peaks=np.zeros((leads, _BLOCKS)),
        means=np.zeros((leads, _BLOCKS)),
        usual=np.zeros(leads),
        contrast=np.zeros(leads),
        steadiness=np.full(leads, _FIRST_STEADINESS),
        weights=np.zeros(leads),
        best_contrast=np.zeros(leads),
    )


@kernel
def note_sample(filling: Floats, lead: int, size: float, present: bool) -> None:
    filling[lead, _PEAK] = max(filling[lead, _PEAK], size)
    filling[lead, _MEAN] += size * (1 / BLOCK)
    filling[lead, _ABSENCES] += not present


@kernel
def close_block(levels: Levels, between_beats: bool) -> None:
    """`between_beats` says that the block lay inside one cycle of a slow heart."""
    filling, peaks, means = levels.filling, levels.peaks, levels.means
    for lead in range(len(filling)):
        for block in range(_BLOCKS - 1, 0, -1):
            peaks[lead, block], means[lead, block] = peaks[lead, block - 1], means[lead, block - 1]
        # With much of it missing, a block may hold no beat, and would lower the level.
        whole = filling[lead, _ABSENCES] <= BLOCK / 4
        peak, mean = whole * filling[lead, _PEAK], whole * filling[lead, _MEAN]
        drowned = 0.0 < levels.usual[lead] < mean and peak < _DROWNED_CONTRAST * mean
        peaks[lead, 0] = whole * levels.usual[lead] if drowned or between_beats else peak
        means[lead, 0] = mean
        filling[lead] = 0.0
        _weigh(levels, lead)


@kernel
def note_beat(levels: Levels, likeness: Floats, as_remembered: bool) -> None:
    """Takes each lead's correlation with the template."""
    for lead in range(len(likeness)):
        levels.steadiness[lead] += _STEADINESS_RATE * (likeness[lead] - levels.steadiness[lead])
        if as_remembered:
            fallen = max(levels.best_contrast[lead] - levels.contrast[lead], 0.0)
            levels.best_contrast[lead] = levels.contrast[lead] + (1.0 - _STEADINESS_RATE) * fallen


@kernel
def restore(levels: Levels, beat: Floats) -> None:
    """Sets the levels to those of a (leads, samples) beat that is surely maternal."""
    for lead in range(len(beat)):
        energy = 0.0
        for index in range(beat.shape[1]):
            energy += beat[lead, index] ** 2
        if energy > 0.0 and levels.usual[lead] > 0.0:
            contrast = max(levels.best_contrast[lead], levels.contrast[lead])
            set_level(levels, lead, np.sqrt(energy), contrast)


@kernel
def set_level(levels: Levels, lead: int, usual: float, contrast: float) -> None:
    for block in range(_BLOCKS):
        levels.peaks[lead, block], levels.means[lead, block] = usual, usual / contrast
    _weigh(levels, lead)


@kernel
def _weigh(levels: Levels, lead: int) -> None:
    levels.usual[lead] = _quantile(levels.peaks[lead], _LEVEL_QUANTILE)
    mean = _quantile(levels.means[lead], _LEVEL_QUANTILE)
    levels.contrast[lead] = levels.weights[lead] = 0.0
    if mean > 0.0:
        levels.contrast[lead] = levels.usual[lead] / mean
        standing = min(max(levels.contrast[lead] - _NO_CONTRAST, _LEAST_STANDING), _MOST_STANDING)
        levels.weights[lead] = standing**2 / (_BEYOND_STEADY - levels.steadiness[lead])


@kernel
def clarity(contrast: Floats) -> float:
    """From nearly 0 where every lead looks like noise, to 1."""
    share = (contrast[np.argmax(contrast)] - _MURKY) / (_CLEAR - _MURKY)
    return float(min(max(share, _LEAST_CLARITY), 1.0))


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
