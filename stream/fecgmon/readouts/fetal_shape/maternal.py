"""Subtracts the maternal ECG, P and T included, from the wide-band signal."""

import numpy as np

from fecgmon.compiled import kernel
from fecgmon.loops import add_scaled, dot, factorise, is_known, mean, solve
from fecgmon.readouts.fetal_shape.alignment import MAX_LAG, aligned
from fecgmon.readouts.fetal_shape.slopes import slope_product
from fecgmon.signals import Floats, Ints

#: A cycle reaches at most this many samples to each side of its beat, which covers 40 bpm.
CYCLE_BEFORE, _CYCLE_AFTER = 150, 600
#: The share of an interval that belongs to the later beat.
_LATER_SHARE = 0.35
_QRS_REACH = 36
_QRS = 2 * _QRS_REACH + 1
_LEAST_REACH = _QRS_REACH + MAX_LAG + 1
_TAPER = np.minimum(1.0, 2.0 * np.hanning(_QRS))
#: The weight that a cycle keeps with each later one: a memory of about forty.
_MEMORY = 0.975
#: Until a lead's template rests on this many cycles, its fetal ECG is not known.
_FEWEST_CYCLES = 2
# A template is dropped when this many QRS in a row miss it by this share of its energy, and by
# this many times the variance of the whole cycle.
_MISFITS, _MISFIT_SHARE, _MISFIT_OVER_NOISE = 4, 0.3, 2.0
_WEIGHT, _CYCLES, _MISSED, _NOISE = range(4)


class MaternalCanceller:
    """Keeps a running mean of each lead's cycles, and fits its QRS to each beat.

    The fit has three terms, for size, time and width. It is made with the fetal beats taken out,
    so that one under the maternal QRS is not subtracted with it.
    """

    def __init__(self, leads: int) -> None:
        #: Detected beats that are not yet subtracted, as sample indices of the stream.
        self.beats: list[int] = []
        #: The signal is final before this index.
        self.done = 0
        self.templates = np.zeros((leads, CYCLE_BEFORE + _CYCLE_AFTER))
        self._state = np.zeros((4, leads))
        self._drift = np.zeros(1)

    def process(self, signal: Floats, fetal: Floats, origin: int, stop: int) -> None:
        """Subtracts, in place, the cycles that end by `stop`.

        `signal` and the expected `fetal` ECG both begin at the stream's index `origin`.
        """
        cycles = []
        while self.beats and self.beats[0] - CYCLE_BEFORE < stop:
            beat = self.beats[0]
            first, last = max(beat - CYCLE_BEFORE, self.done), beat + _CYCLE_AFTER - MAX_LAG
            if len(self.beats) > 1:
                interval = self.beats[1] - beat
                last = min(last, beat + interval - min(CYCLE_BEFORE, int(_LATER_SHARE * interval)))
            if last > stop:
                stop = first
                break
            del self.beats[0]
            if min(beat - first, last - beat) > _LEAST_REACH:
                cycles.append((first - origin, beat - origin, last - origin))
                self.done = last
        self.done = max(self.done, stop)
        if cycles:
            state = self.templates, self._state, self._drift
            _subtract(signal, fetal, np.array(cycles), _TAPER, *state)


@kernel
def _subtract(
    signal: Floats,
    fetal: Floats,
    cycles: Ints,
    taper: Floats,
    templates: Floats,
    state: Floats,
    drift: Floats,
) -> None:
    rest, terms = np.empty(CYCLE_BEFORE + _CYCLE_AFTER + MAX_LAG), np.empty((4, _QRS))
    for cycle in range(len(cycles)):
        first, beat, last = cycles[cycle, 0], cycles[cycle, 1], cycles[cycle, 2]
        qrs_at = CYCLE_BEFORE - _QRS_REACH
        beat += aligned(signal, beat - _QRS_REACH, templates, qrs_at, _QRS, state[_NOISE], drift)
        for lead in range(len(signal)):
            line, template = signal[lead, first:last], templates[lead]
            # The template's first value is held where the beat was moved away from the start.
            early = max(beat - CYCLE_BEFORE - first, 0)
            owned = template[CYCLE_BEFORE - (beat - first) + early :]
            for index in range(early):
                line[index] -= template[0]
            add_scaled(line[early:], owned, -1.0)
            left, expected = rest[: len(line)], fetal[lead, first:last]
            for index in range(len(line)):
                left[index] = line[index] - expected[index]
            level = mean(left)
            for index in range(len(line)):
                left[index] -= level
            known = state[_CYCLES, lead] >= _FEWEST_CYCLES
            if is_known(level):
                at = beat - first - _QRS_REACH
                qrs = template[qrs_at - 1 : qrs_at + _QRS + 1]
                explained = _fit_qrs(line[at : at + _QRS], left[at : at + _QRS], qrs, taper, terms)
                misfit, energy = dot(left[at : at + _QRS], left[at:]), dot(terms[0], terms[0])
                variance = max(dot(left, left) - explained, 0.0) / len(left)
                unlike = misfit > max(_MISFIT_SHARE * energy, _MISFIT_OVER_NOISE * variance * _QRS)
                state[_MISSED, lead] = state[_MISSED, lead] + 1.0 if unlike else 0.0
                state[_NOISE, lead] = slope_product(left, left)
                _learn(template, len(template) - len(owned), left[early:], variance, state, lead)
            if not known:
                for index in range(len(line)):
                    line[index] = np.nan


@kernel
def _fit_qrs(line: Floats, left: Floats, qrs: Floats, taper: Floats, terms: Floats) -> float:
    """Takes from `line` what the QRS and its derivatives explain of `left`. Gives that energy."""
    level = 0.5 * (qrs[0] + qrs[_QRS + 1])
    for index in range(_QRS):
        terms[0, index] = taper[index] * (qrs[index + 1] - level)
        terms[1, index] = taper[index] * (qrs[index + 2] - qrs[index])
        terms[2, index] = taper[index] * (qrs[index + 2] - 2.0 * qrs[index + 1] + qrs[index])
        terms[3, index] = 1.0  # The local level is fitted, but it is not the mother's.
    gram, sizes = np.empty((4, 4)), np.empty(4)
    for row in range(4):
        sizes[row] = dot(terms[row], left)
        for column in range(row + 1):
            gram[row, column] = dot(terms[row], terms[column])
    factorise(gram)
    solve(gram, sizes)
    explained = 0.0
    if is_known(mean(sizes)):
        for row in range(3):
            add_scaled(line, terms[row], -sizes[row])
            explained += sizes[row] * (
                dot(terms[row], left) - mean(left) * dot(terms[row], terms[3])
            )
    return explained


@kernel
def _learn(
    template: Floats, first: int, left: Floats, variance: float, state: Floats, lead: int
) -> None:
    """Moves the template towards a cycle that left `left` of it from `first` on."""
    if not variance > 0.0:
        return
    if state[_MISSED, lead] >= _MISFITS:
        state[_WEIGHT, lead] = state[_MISSED, lead] = 0.0
    state[_WEIGHT, lead] = _MEMORY * state[_WEIGHT, lead] + 1.0 / variance
    state[_CYCLES, lead] += 1.0
    gain = 1.0 / (variance * state[_WEIGHT, lead])
    add_scaled(template[first : first + len(left)], left, gain)
    # Beyond this cycle the template moves with its ends, so that a longer cycle finds no step.
    head, tail = template[:first], template[first + len(left) :]
    for index in range(len(head)):
        head[index] += gain * left[0]
    for index in range(len(tail)):
        tail[index] += gain * left[len(left) - 1]
