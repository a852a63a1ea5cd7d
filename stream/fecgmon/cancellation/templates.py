"""Each lead's memory of the mother's recent cycles."""

from typing import NamedTuple

import numpy as np

from fecgmon.cancellation.cycle_fit import CYCLE, FEWEST_FOR_SHAPES, correlation
from fecgmon.compiled import kernel
from fecgmon.loops import copy
from fecgmon.signals import Floats, Ints

STORED = 20
#: The published rule: the square root of the correlation is above 0.8.
ALIKE = 0.8**2
VECTORS = 2
VECTORS_REFRESH = 10
# This many rejected cycles in a row, alike among themselves, mean that her beat has changed.
_CHANGE = 3
_CHANGE_ALIKE = 0.8
_BURST_ENERGY = 10.0


class Templates(NamedTuple):
    cycles: Floats  # (leads, STORED, CYCLE), a ring.
    ranked: Floats  # The same values, sorted along the second axis, so a median is a look-up.
    accepted: Ints  # Cycles stored since the lead last started afresh.
    median: Floats  # (leads, CYCLE): the template.
    vectors: Floats  # (leads, VECTORS, CYCLE): the leading singular vectors.
    rejected: Floats  # (leads, _CHANGE, CYCLE), a ring.
    rejections: Ints  # In a row.


def new_templates(leads: int) -> Templates:
    return Templates(
        cycles=np.zeros((leads, STORED, CYCLE)),
        ranked=np.zeros((leads, STORED, CYCLE)),
        accepted=np.zeros(leads, np.int64),
        median=np.zeros((leads, CYCLE)),
        vectors=np.zeros((leads, VECTORS, CYCLE)),
        rejected=np.zeros((leads, _CHANGE, CYCLE)),
        rejections=np.zeros(leads, np.int64),
    )


@kernel
def learn(templates: Templates, lead: int, cycle: Floats, own: Floats, vectors: bool) -> None:
    """Offers one whole cycle. `own` is 1 outside the neighbouring cycles."""
    young = templates.accepted[lead] < _CHANGE
    if young or correlation(cycle, templates.median[lead], own) > ALIKE:
        templates.rejections[lead] = 0
        _store(templates, lead, cycle, vectors)
        return
    rejected = templates.rejected[lead]
    copy(rejected[templates.rejections[lead] % _CHANGE], cycle)
    templates.rejections[lead] += 1
    if templates.rejections[lead] < _CHANGE:
        return
    agreement = 1.0
    for row in range(_CHANGE):
        agreement = min(agreement, correlation(rejected[row], rejected[row - 1], own))
    if agreement > _CHANGE_ALIKE:
        templates.accepted[lead] = templates.rejections[lead] = 0
        for row in range(_CHANGE):
            _store(templates, lead, rejected[row], vectors)
    elif (cycle**2).sum() < _BURST_ENERGY * (templates.median[lead] ** 2).sum():
        # A noisy lead rejects every cycle, and needs their median all the more.
        _store(templates, lead, cycle, vectors)


@kernel
def _store(templates: Templates, lead: int, cycle: Floats, vectors: bool) -> None:
    accepted = templates.accepted[lead]
    ranked, oldest = templates.ranked[lead], templates.cycles[lead, accepted % STORED]
    top = min(accepted, STORED - 1)
    if accepted >= STORED:  # Close the ranks over the value that leaves.
        for rank in range(top):
            for index in range(CYCLE):
                own, above = ranked[rank, index], ranked[rank + 1, index]
                # Without a branch, and so that the value is written whichever it is.
                ranked[rank, index] = max(own, -np.inf if own < oldest[index] else above)
    for index in range(CYCLE):
        ranked[top, index] = oldest[index] = cycle[index]
    for rank in range(top, 0, -1):
        for index in range(CYCLE):
            lower, upper = ranked[rank - 1, index], ranked[rank, index]
            ranked[rank - 1, index], ranked[rank, index] = min(lower, upper), max(lower, upper)
    for index in range(CYCLE):
        middle = ranked[top // 2, index] + ranked[(top + 1) // 2, index]
        templates.median[lead, index] = 0.5 * middle
    templates.accepted[lead] += 1
    if vectors and accepted + 1 >= FEWEST_FOR_SHAPES and (accepted + 1) % VECTORS_REFRESH == 0:
        _refresh_vectors(templates.cycles[lead, : top + 1], templates.vectors[lead])


@kernel
def _refresh_vectors(cycles: Floats, vectors: Floats) -> None:
    """The right singular vectors, unscaled, by way of the small Gram matrix."""
    gram = np.zeros((len(cycles), len(cycles)))
    for first in range(len(cycles)):
        for second in range(len(cycles)):
            for index in range(CYCLE):
                gram[first, second] += cycles[first, index] * cycles[second, index]
    mixes = np.linalg.eigh(gram)[1]
    for row in range(VECTORS):
        for index in range(CYCLE):
            vectors[row, index] = 0.0
            for cycle in range(len(cycles)):
                vectors[row, index] += mixes[cycle, -1 - row] * cycles[cycle, index]
