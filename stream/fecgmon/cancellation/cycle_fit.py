"""The five published estimates of one maternal cycle in one lead."""

from typing import get_args

import numpy as np

from fecgmon.compiled import kernel
from fecgmon.loops import add_scaled
from fecgmon.settings import Subtraction
from fecgmon.signals import Floats

METHODS: tuple[Subtraction, ...] = get_args(Subtraction)
PLAIN, ONE_GAIN, THREE_GAINS, LINEAR_PREDICTION, PRINCIPAL_VECTORS = range(5)
#: A cycle runs from 0.25 s before the R peak to 0.45 s after.
BEFORE = 62
AFTER = 113
CYCLE = BEFORE + AFTER
#: The first 0.2 s is the P wave's and the next 0.1 s the QRS's.
QRS_START = 50
QRS_STOP = 75
#: With fewer stored cycles, a fit to several shapes takes the fetal beats with it.
FEWEST_FOR_SHAPES = 10
# Keeps the equations solvable when stored cycles are identical.
_RIDGE = 1e-9


@kernel
def fit_cycle(
    method: int, cycle: Floats, known: Floats, template: Floats, stored: Floats, vectors: Floats
) -> Floats:
    """The estimate of the whole cycle, fitted where `known` is 1."""
    if method == PLAIN:
        return template.copy()
    if method == THREE_GAINS:
        estimate = np.zeros(CYCLE)
        for start, stop in ((0, QRS_START), (QRS_START, QRS_STOP), (QRS_STOP, CYCLE)):
            gain = _gain(cycle[start:stop], known[start:stop], template[start:stop])
            add_scaled(estimate[start:stop], template[start:], gain)
        return estimate
    if method == ONE_GAIN or len(stored) < FEWEST_FOR_SHAPES:
        return template * _gain(cycle, known, template)
    return _least_squares(cycle, known, stored if method == LINEAR_PREDICTION else vectors)


@kernel
def _gain(cycle: Floats, known: Floats, template: Floats) -> float:
    product = energy = 0.0
    for index in range(len(cycle)):
        product += known[index] * cycle[index] * template[index]
        energy += known[index] * template[index] ** 2
    return product / energy if energy > 0.0 else 1.0


@kernel
def _least_squares(cycle: Floats, known: Floats, shapes: Floats) -> Floats:
    """By Gram-Schmidt over the known samples, which carries the unknown ones along."""
    basis = shapes.copy()
    estimate = np.zeros(CYCLE)
    for row in range(len(basis)):
        if _inner(basis[row], basis[row], known) <= _RIDGE * _inner(
            shapes[row], shapes[row], known
        ):
            continue
        weight = _gain(cycle, known, basis[row])
        for index in range(CYCLE):
            estimate[index] += weight * basis[row, index]
        for later in range(row + 1, len(basis)):
            shared = _gain(basis[later], known, basis[row])
            for index in range(CYCLE):
                basis[later, index] -= shared * basis[row, index]
    return estimate


@kernel
def _inner(first: Floats, second: Floats, known: Floats) -> float:
    total = 0.0
    for index in range(len(first)):
        total += known[index] * first[index] * second[index]
    return total


@kernel
def correlation(first: Floats, second: Floats, known: Floats) -> float:
    """Not centred: the high-pass has taken the mean out."""
    energy = np.sqrt(_inner(first, first, known)) * np.sqrt(_inner(second, second, known))
    return _inner(first, second, known) / energy if energy > 0.0 else 0.0
