"""The maternal detector's state in its last calm spell, to go back to after a disturbance.

Electrode motion can hold runs of like deflections, which take over the template and the levels.
The first beat that is as she was before then undoes all that.
"""

from typing import NamedTuple

import numpy as np

from fecgmon.compiled import kernel
from fecgmon.loops import copy
from fecgmon.maternal_qrs.judgement import (
    INTERVAL,
    MATCHES,
    MEAN_LAG,
    PROOF,
    RIVAL_RUN,
    Memory,
    is_same_beat,
    span_at,
)
from fecgmon.maternal_qrs.levels import Levels, clarity, set_level
from fecgmon.maternal_qrs.shape import SHAPE, match
from fecgmon.signals import Floats, Samples

#: A spell is calm while this share of its beats, in a running mean, are as expected.
_CALM, _CALM_RATE = 0.4, 0.15
#: From this share up, as even in a rhythm with many ectopic beats, the state is worth keeping.
_WORTH_KEEPING = 0.5
#: A lower beat is not as expected, however well it fits: the template may be a large fetus's.
_FULL_HEIGHT = 0.75
_FORMER_SIZE = 1.7
_EARLIEST_ECTOPIC = 0.6
_SHARE, _INTERVAL, _LAST_AS_EXPECTED = range(3)
_USUAL, _CONTRAST, _STEADINESS, _WEIGHT = range(4)


class Fallback(NamedTuple):
    calm: Floats
    template: Floats
    #: (4, leads).
    levels: Floats


def new_fallback(leads: int) -> Fallback:
    return Fallback(np.array([0.0, 0.0, 0.0]), np.zeros((leads, SHAPE)), np.zeros((4, leads)))


@kernel
def is_settled(kept: Fallback, overdue: bool) -> bool:
    """Whether the levels are to be trusted over the memory of her shape.

    They are until there has been a calm spell, and then until several beats in a row surprise.
    """
    is_calm = kept.calm[_SHARE] >= _CALM or kept.calm[_LAST_AS_EXPECTED] > 0.0
    return kept.calm[_INTERVAL] == 0.0 or (is_calm and not overdue)


@kernel
def is_ectopic(kept: Fallback, height: float, since: float) -> bool:
    """Whether a beat of another shape is still surely one.

    It is if it is tall, and comes late in the cycle of a clean beat, `since` samples after it.
    """
    is_late = since > _EARLIEST_ECTOPIC * kept.calm[_INTERVAL]
    return kept.calm[_LAST_AS_EXPECTED] > 0.0 and height > _FULL_HEIGHT and is_late


@kernel
def fall_back(
    kept: Fallback, memory: Memory, levels: Levels, band: Samples, centre: int, overdue: bool
) -> bool:
    """Restores the kept state after a disturbance, if this peak is a beat as she was.

    Once she is `overdue`, her former size is enough: some hearts have several shapes.
    """
    if is_settled(kept, overdue):
        return False
    fit = match(span_at(band, centre), kept.template, kept.levels[_WEIGHT])
    as_large = fit.likeness != 0.0 and 1.0 / _FORMER_SIZE < fit.gain < _FORMER_SIZE
    if not (is_same_beat(fit) or (overdue and as_large)):
        return False
    for lead in range(len(kept.template)):
        if kept.levels[_USUAL, lead] > 0.0:
            copy(memory.template[lead], kept.template[lead])
            levels.steadiness[lead] = kept.levels[_STEADINESS, lead]
            set_level(levels, lead, kept.levels[_USUAL, lead], kept.levels[_CONTRAST, lead])
    memory.rhythm[INTERVAL], memory.rhythm[MATCHES] = kept.calm[_INTERVAL], PROOF
    memory.rhythm[MEAN_LAG] = memory.rhythm[RIVAL_RUN] = 0.0
    return True


@kernel
def keep(kept: Fallback, memory: Memory, levels: Levels, fits: bool, height: float) -> None:
    """Takes note of a beat."""
    as_expected = fits and height > _FULL_HEIGHT and clarity(levels.contrast) == 1.0
    kept.calm[_LAST_AS_EXPECTED] = as_expected
    kept.calm[_SHARE] += _CALM_RATE * (as_expected - kept.calm[_SHARE])
    if as_expected and kept.calm[_SHARE] >= _WORTH_KEEPING:
        kept.calm[_INTERVAL] = memory.rhythm[INTERVAL]
        for lead in range(len(kept.template)):
            copy(kept.template[lead], memory.template[lead])
        copy(kept.levels[_USUAL], levels.usual)
        copy(kept.levels[_CONTRAST], levels.contrast)
        copy(kept.levels[_STEADINESS], levels.steadiness)
        copy(kept.levels[_WEIGHT], levels.weights)
