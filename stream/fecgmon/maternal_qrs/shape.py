"""The memory of the maternal QRS across the leads, and how well a peak matches it."""

from typing import NamedTuple

import numpy as np

from fecgmon.compiled import kernel
from fecgmon.loops import copy, dot, product_and_energy
from fecgmon.preprocessing.ring import vertex
from fecgmon.signals import Floats

#: Samples in a template, and the most that a beat is shifted to meet it.
SHAPE = 40
MAX_LAG = 7
#: A lead with more than this many times the template's energy is under an artefact just now.
_USUAL_ENERGY = 2.0
_LEARNING_RATE = 0.15
#: In learning, a sample counts for no more than this many times the template's tallest.
_TALLEST = 1.5


class Match(NamedTuple):
    #: The shift that fits best, in whole samples and a fraction.
    lag: int
    fraction: float
    #: The correlation there, over all leads and for each.
    likeness: float
    each: Floats
    #: The peak's size over the template's.
    gain: float


@kernel
def match(span: Floats, template: Floats, weights: Floats) -> Match:
    """Compares a (leads, SHAPE + 2 MAX_LAG) span with a (leads, SHAPE) template."""
    each = np.zeros((2 * MAX_LAG + 1, len(span)))
    scores = np.zeros(len(each))
    total, log_gain = 1e-300, 0.0
    for lead in range(len(span)):
        line, known = span[lead], template[lead]
        norm, whole = dot(known, known), dot(line, line)
        if norm == 0.0 or whole == 0.0:
            continue
        weight = weights[lead] / max(1.0, whole / (_USUAL_ENERGY * norm))
        total += weight
        log_gain += 0.5 * weight * np.log(whole / norm)
        for shift in range(len(scores)):
            product, energy = product_and_energy(line[shift:], known, SHAPE)
            energy += 1e-12 * whole
            each[shift, lead] = product / (np.sqrt(energy) * np.sqrt(norm))
            scores[shift] += weight * each[shift, lead]
    best = int(np.argmax(scores))
    inside = 0 < best < 2 * MAX_LAG
    fraction = vertex(scores[best - 1], scores[best], scores[best + 1]) if inside else 0.0
    likeness, gain = scores[best] / total, np.exp(log_gain / total)
    return Match(best - MAX_LAG, fraction, likeness, each[best], gain)


@kernel
def start_from(template: Floats, span: Floats) -> None:
    for lead in range(len(span)):
        copy(template[lead], span[lead, MAX_LAG : MAX_LAG + SHAPE])


@kernel
def blend(template: Floats, span: Floats, lag: int) -> None:
    """Moves the template towards a beat. A lead that is off keeps what it had."""
    for lead in range(len(span)):
        tallest = present = 0.0
        for index in range(SHAPE):
            tallest = max(tallest, abs(template[lead, index]))
            present += abs(span[lead, MAX_LAG + lag + index])
        limit = _TALLEST * tallest if tallest > 0.0 else np.inf
        for index in range(SHAPE if present > 0.0 else 0):
            value = min(max(span[lead, MAX_LAG + lag + index], -limit), limit)
            template[lead, index] += _LEARNING_RATE * (value - template[lead, index])
