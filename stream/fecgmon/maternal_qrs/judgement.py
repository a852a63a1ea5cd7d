"""Decides whether a peak of the envelope is a beat of hers."""

import numpy as np

from fecgmon.compiled import copy, kernel
from fecgmon.maternal_qrs.levels import Levels
from fecgmon.preprocessing.ring import read_leads, vertex
from fecgmon.signals import Floats, Samples

#: Samples in the template, and the most that a beat is shifted to meet it.
SHAPE = 40
MAX_LAG = 7
#: In units of a usual beat. No lower peak is hers.
LOWEST_PEAK = 0.4
#: The entries of `rhythm`.
LAST_BEAT, INTERVAL, MISFITS, MEAN_LAG = range(4)
_REFRACTORY = 62  # 240 bpm.
_LONGEST_INTERVAL = 425  # 35 bpm.
_ALIKE = 0.7


@kernel
def judge(
    rhythm: Floats, template: Floats, levels: Levels, band: Samples, centre: int, height: float
) -> tuple[float, float]:
    """The beat's position in the band, and its confidence: 0 if it is no beat."""
    span = read_leads(band, centre - SHAPE // 2 - MAX_LAG, SHAPE + 2 * MAX_LAG)
    for lead in range(len(span)):
        for index in range(span.shape[1]):
            span[lead, index] *= 1.0 / levels.usual[lead] if levels.usual[lead] > 0.0 else 0.0
    lag, fraction, likeness, each = _match(span, template, levels.weights)
    position = centre + (lag + fraction if likeness > _ALIKE else 0.0)
    learnt = template.any()
    likeness = likeness if learnt else 0.8
    since, usual = position - rhythm[LAST_BEAT], rhythm[INTERVAL]
    if since < _REFRACTORY or height < _height_needed(likeness, since / usual if usual else 1.0):
        return position, 0.0

    if since < _LONGEST_INTERVAL:
        rhythm[INTERVAL] = usual + 0.25 * (min(since, 1.5 * usual) - usual) if usual else since
    rhythm[LAST_BEAT] = position
    rhythm[MISFITS] = 0.0 if likeness > _ALIKE else rhythm[MISFITS] + 1.0
    for lead in range(len(span) if learnt else 0):
        levels.steadiness[lead] += 0.12 * (each[lead] - levels.steadiness[lead])
    # A template that no longer fits, or has wandered off the QRS, starts again from this beat.
    if not learnt or rhythm[MISFITS] >= 3 or abs(rhythm[MEAN_LAG]) > MAX_LAG - 2:
        for lead in range(len(span)):
            copy(template[lead], span[lead, MAX_LAG : MAX_LAG + SHAPE])
        rhythm[MEAN_LAG] = rhythm[MISFITS] = 0.0
    elif likeness > _ALIKE:
        rhythm[MEAN_LAG] += 0.2 * (lag - rhythm[MEAN_LAG])
        for lead in range(len(span)):
            for index in range(SHAPE):
                value = min(max(span[lead, MAX_LAG + lag + index], -1.0), 1.0)
                template[lead, index] += 0.15 * (value - template[lead, index])
    return position, max(likeness, 0.3)


@kernel
def _height_needed(likeness: float, earliness: float) -> float:
    """An early or unlike peak must be taller. `earliness` is 1 when a beat is due."""
    unlike = min(max((0.95 - likeness) / 0.3, 0.0), 1.0)
    early = min(max((0.85 - earliness) / 0.25, 0.0), 1.0)
    return LOWEST_PEAK + 0.17 * unlike + early * (0.27 + 0.35 * unlike)


@kernel
def _match(span: Floats, template: Floats, weights: Floats) -> tuple[int, float, float, Floats]:
    """The best lag, its fraction, and the correlation with the template there: mean and by lead."""
    each = np.zeros((2 * MAX_LAG + 1, len(span)))
    scores = np.zeros(len(each))
    total = 1e-12
    for lead in range(len(span)):
        norm = (template[lead] ** 2).sum()
        if norm == 0.0 or not span[lead].any():
            continue
        # A lead that is far louder than her beat is under an artefact just now.
        weight = weights[lead] / max(1.0, 0.5 * (span[lead] ** 2).sum() / norm)
        total += weight
        for shift in range(len(scores)):
            product, energy = 0.0, 1e-12
            for index in range(SHAPE):
                product += span[lead, shift + index] * template[lead, index]
                energy += span[lead, shift + index] ** 2
            each[shift, lead] = product / np.sqrt(energy * norm)
            scores[shift] += weight * each[shift, lead]
    best = int(np.argmax(scores))
    inside = 0 < best < 2 * MAX_LAG
    fraction = vertex(scores[best - 1], scores[best], scores[best + 1]) if inside else 0.0
    return best - MAX_LAG, fraction, scores[best] / total, each[best]
