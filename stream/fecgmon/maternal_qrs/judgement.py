"""Decides whether a peak of the envelope is a maternal beat.

Height against the leads' levels decides most peaks. But a burst raises the levels, and a lead may
shrink, so a peak that has her remembered shape is a beat however low it is, and sets them right.
Noise cannot wear that memory away: only a run of beats that resemble each other replaces it.
"""

from typing import NamedTuple

import numpy as np

from fecgmon.compiled import kernel
from fecgmon.maternal_qrs.levels import Levels, note_beat, restore
from fecgmon.maternal_qrs.shape import MAX_LAG, SHAPE, Match, blend, match, start_from
from fecgmon.preprocessing.ring import read_leads
from fecgmon.signals import Floats, Samples

#: The entries of `Memory.rhythm`. `MATCHES` counts the beats that the template rests on, and
#: `RIVAL_RUN` those in a row that were like the rival instead.
LAST_BEAT, INTERVAL, MISFITS, MEAN_LAG, MATCHES, RIVAL_RUN = range(6)
#: Samples: 27 bpm.
LONGEST_INTERVAL = 560
_REFRACTORY = 62  # 240 bpm.
_INTERVAL_RATE, _LAG_RATE = 0.25, 0.2
_MOST_SLOWING = 1.5
# Correlations with the template. Noise in this narrow band often reaches the first.
_ALIKE, _SAME = 0.7, 0.9
_LEAST_CONFIDENCE = 0.3
#: Within this factor of the template's size, a peak is as large as she is remembered.
_SAME_SIZE = 1.5
#: Beats that prove a template, and misfits in a row that replace one that is not proven.
PROOF = 3
# The height needed, in units of a usual beat: at least, and more if unlike, early, or both.
_LOWEST, _IF_UNLIKE, _IF_EARLY, _IF_BOTH = 0.4, 0.17, 0.27, 0.35
# Unlikeness grows from 0 to 1 over these correlations, and earliness over these shares of a cycle.
_UNLIKE_FROM, _UNLIKE_AT = 0.95, 0.65
_EARLY_FROM, _EARLY_AT = 0.85, 0.6
# A beat outside these heights shows that the levels are wrong.
_TOO_LOW, _TOO_HIGH = 0.6, 2.5


class Memory(NamedTuple):
    rhythm: Floats
    #: (leads, SHAPE) of the band, in the input's units.
    template: Floats
    #: The last beat that did not fit it.
    rival: Floats


def new_memory(leads: int) -> Memory:
    return Memory(np.zeros(6), np.zeros((leads, SHAPE)), np.zeros((leads, SHAPE)))


@kernel
def judge(
    memory: Memory,
    levels: Levels,
    band: Samples,
    centre: int,
    height: float,
    tallest: bool,
    settled: bool,
) -> tuple[float, float, bool]:
    """The beat's position in the band, its confidence (0 if it is none), and if it is as expected.

    `tallest` says that no peak in more than a cycle of hers has been higher. `settled` says that
    the levels are known to be right, so that a low peak is not hers.
    """
    rhythm = memory.rhythm
    span = span_at(band, centre)
    fit = match(span, memory.template, levels.weights)
    position = centre + (fit.lag + fit.fraction if fit.likeness > _ALIKE else 0.0)
    likeness = fit.likeness if rhythm[MATCHES] else (_ALIKE + _SAME) / 2
    since, usual = position - rhythm[LAST_BEAT], rhythm[INTERVAL]
    same_size = 1.0 / _SAME_SIZE < fit.gain < _SAME_SIZE
    recalled = rhythm[MATCHES] >= PROOF and likeness > _SAME and (same_size or tallest)
    needed = _height_needed(likeness, since / usual if usual else 1.0)
    if since < _REFRACTORY or (height < needed and (settled or not recalled)):
        return position, 0.0, False

    if since < LONGEST_INTERVAL:
        step = _INTERVAL_RATE * (min(since, _MOST_SLOWING * usual) - usual)
        rhythm[INTERVAL] = usual + step if usual else since
    rhythm[LAST_BEAT] = position
    if recalled and not (settled or _TOO_LOW < height < _TOO_HIGH):
        restore(levels, span[:, MAX_LAG + fit.lag : MAX_LAG + fit.lag + SHAPE])
    if rhythm[MATCHES]:
        note_beat(levels, fit.each, recalled and same_size)
    _learn(memory, span, fit, levels.weights)
    return position, max(likeness, _LEAST_CONFIDENCE), recalled and same_size


@kernel
def span_at(band: Samples, centre: int) -> Floats:
    return read_leads(band, centre - SHAPE // 2 - MAX_LAG, SHAPE + 2 * MAX_LAG)


@kernel
def is_same_beat(fit: Match) -> bool:
    return fit.likeness > _SAME and 1.0 / _SAME_SIZE < fit.gain < _SAME_SIZE


@kernel
def _learn(memory: Memory, span: Floats, fit: Match, weights: Floats) -> None:
    rhythm = memory.rhythm
    rival = match(span, memory.rival, weights)
    follows = is_same_beat(rival)
    rhythm[RIVAL_RUN] = 0.0 if fit.likeness > _SAME else rhythm[RIVAL_RUN] * follows + 1.0
    rhythm[MISFITS] = 0.0 if fit.likeness > _ALIKE else rhythm[MISFITS] + 1.0
    start_from(memory.rival, span)
    unproven = rhythm[MATCHES] == 0 or rhythm[MATCHES] < PROOF <= rhythm[MISFITS]
    wandered = abs(rhythm[MEAN_LAG]) > MAX_LAG - 2 and follows
    if unproven or wandered or rhythm[RIVAL_RUN] >= PROOF:
        start_from(memory.template, span)
        rhythm[MATCHES] = 1.0 if unproven else PROOF
        rhythm[MEAN_LAG] = rhythm[MISFITS] = rhythm[RIVAL_RUN] = 0.0
    elif fit.likeness > _ALIKE and (fit.gain < _SAME_SIZE or follows):
        rhythm[MEAN_LAG] += _LAG_RATE * (fit.lag - rhythm[MEAN_LAG])
        rhythm[MATCHES] += 1.0
        blend(memory.template, span, fit.lag)


@kernel
def _height_needed(likeness: float, cycles: float) -> float:
    """An early or unlike peak must be taller. `cycles` is 1 when a beat is due."""
    unlike = min(max((_UNLIKE_FROM - likeness) / (_UNLIKE_FROM - _UNLIKE_AT), 0.0), 1.0)
    early = min(max((_EARLY_FROM - cycles) / (_EARLY_FROM - _EARLY_AT), 0.0), 1.0)
    return _LOWEST + _IF_UNLIKE * unlike + early * (_IF_EARLY + _IF_BOTH * unlike)
