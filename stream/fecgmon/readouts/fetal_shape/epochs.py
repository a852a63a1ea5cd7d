"""Cuts fetal beats out of the wide-band signal, judges them, and adds them to the average."""

import math

import numpy as np

from fecgmon.compiled import kernel
from fecgmon.loops import add_scaled, copy, dot, is_known, mean
from fecgmon.readouts.fetal_shape.alignment import MAX_LAG, aligned
from fecgmon.readouts.fetal_shape.grid import BEFORE, EPOCH
from fecgmon.readouts.fetal_shape.slopes import slope_product
from fecgmon.signals import Floats, Ints

#: The share of an interval that belongs to the later beat.
LATER_SHARE = 0.42
_QRS_REACH = 17
QRS = 2 * _QRS_REACH + 1
_QRS_AT = BEFORE - _QRS_REACH
#: The weight that a beat keeps with each later one: in the template, and in the recent QRS.
_MEMORY, _RECENT_MEMORY = 0.988, 0.87
#: Beats are judged by a template once it rests on this many.
_FEWEST_BEATS = 8
# A lead's usual variance moves by this factor with each beat, so it settles on the median.
_USUAL_STEP = 1.06
#: A beat is noisy above this many times the usual variance.
_NOISY = 6.0
# No beat weighs more than one with this share of the usual variance.
_QUIET = 0.3
# An ectopic QRS misses the template by this share of its energy, beyond this many times the noise.
_ECTOPIC_SHARE, _ECTOPIC_OVER_NOISE = 0.4, 2.5
# Likewise the recent QRS of a fetus that has turned; the share is that of a turn by 22 degrees.
_TURN_SHARE, _TURN_OVER_NOISE = 0.15, 5.0
# A faint lead is held to the energy of this share of the strongest.
_FAINT_SHARE = 0.25
#: This many more beats must side with the recent QRS than with the template.
_TURN_BEATS = 8

#: The rows of the state, which has a column for each lead.
_WEIGHT, _BEATS, _USUAL, _NOISE, _RECENT_WEIGHT, _RECENT_SPREAD, _TURNING = range(7)
STATE_ROWS = 7


def context(period: int) -> tuple[int, int]:
    """The samples that `add_beat` reads before and after a beat."""
    before = int(LATER_SHARE * period) + period
    return max(before, BEFORE) + MAX_LAG, max(3 * period - before, EPOCH - BEFORE) + MAX_LAG


@kernel
def lay_out(target: Floats, template: Floats, beats: Ints) -> None:
    """Adds the template at each beat. Neighbours share the interval between them."""
    for index in range(len(beats)):
        beat = beats[index]
        first, last = max(beat - BEFORE, 0), min(beat - BEFORE + EPOCH, target.shape[1])
        if index:
            first = max(first, beat - int(LATER_SHARE * (beat - beats[index - 1])))
        if index + 1 < len(beats):
            last = min(last, beats[index + 1] - int(LATER_SHARE * (beats[index + 1] - beat)))
        for lead in range(len(target) if first < last else 0):
            add_scaled(target[lead, first:last], template[lead, first - beat + BEFORE :], 1.0)


@kernel
def add_beat(
    signal: Floats,
    beat: int,
    period: int,
    template: Floats,
    recent: Floats,
    state: Floats,
    drift: Floats,
    sums: Floats,
    weights: Floats,
) -> tuple[bool, bool]:
    """Adds the beat at index `beat`, weighted by its noise, to `sums` and `weights`.

    Tells whether it was taken, and whether the recent beats no longer fit the template.
    """
    leads = len(signal)
    beat += aligned(signal, beat - _QRS_REACH, template, _QRS_AT, QRS, state[_NOISE], drift)
    first = max(BEFORE - int(LATER_SHARE * period), 0)
    last = min(first + period, EPOCH)
    epochs, left, noise = np.empty((leads, EPOCH)), np.empty(EPOCH), np.empty((2, leads))
    misfit = allowed = 0.0
    for lead in range(leads):
        _cut(signal[lead], beat, period, epochs[lead])
        copy(left, epochs[lead])
        add_scaled(left, template[lead], -1.0)
        own, after_qrs = left[first:last], left[_QRS_AT + QRS : last]
        noise[0, lead] = dot(own, own) / len(own) if is_known(mean(left)) else 0.0
        noise[1, lead] = slope_product(after_qrs, after_qrs)
        if noise[0, lead] > 0.0 and noise[1, lead] > 0.0 and state[_BEATS, lead] >= _FEWEST_BEATS:
            qrs = template[lead, _QRS_AT : _QRS_AT + QRS]
            misfit += _unlikeness(epochs[lead, _QRS_AT:], qrs) / noise[1, lead]
            allowed += (
                _ECTOPIC_OVER_NOISE + _ECTOPIC_SHARE * slope_product(qrs, qrs) / noise[1, lead]
            )
    turned = _has_turned(epochs, noise, template, recent, state)
    taken = False
    for lead in range(leads):
        variance = noise[0, lead]
        if not variance > 0.0:
            continue
        usual = state[_USUAL, lead] if state[_BEATS, lead] else variance
        state[_USUAL, lead] = usual * _USUAL_STEP if variance > usual else usual / _USUAL_STEP
        if state[_BEATS, lead] < _FEWEST_BEATS:
            state[_USUAL, lead] = math.sqrt(usual * variance)
        elif misfit > allowed or variance > _NOISY * usual:
            continue
        weight = 1.0 / (variance + _QUIET * usual)
        state[_WEIGHT, lead] = _MEMORY * state[_WEIGHT, lead] + weight
        state[_BEATS, lead] += 1.0
        state[_NOISE, lead] += (noise[1, lead] - state[_NOISE, lead]) / min(
            state[_BEATS, lead], 8.0
        )
        _move(template[lead], epochs[lead], weight / state[_WEIGHT, lead])
        add_scaled(sums[lead], epochs[lead], weight)
        weights[lead] += weight
        taken = True
    return taken, turned


@kernel
def _cut(line: Floats, beat: int, period: int, epoch: Floats) -> None:
    """The epoch less a parabola through the means of three periods, which holds no fetal wave."""
    start = beat - int(LATER_SHARE * period)
    level = mean(line[start : start + period])
    earlier = mean(line[start - period : start]) - level
    later = mean(line[start + period : start + 2 * period]) - level
    slope, bend = 0.5 * (later - earlier), 0.5 * (later + earlier)
    if not is_known(slope):
        slope = bend = 0.0
    source, middle, scale = line[beat - BEFORE :], start - beat + BEFORE + 0.5 * period, 1 / period
    for index in range(EPOCH):
        along = (index - middle) * scale
        epoch[index] = source[index] - level - along * (slope + along * bend) + bend * (1 / 12)


@kernel
def _unlikeness(line: Floats, qrs: Floats) -> float:
    """The mean squared difference of their slopes, less what a slight shift in time explains."""
    missed, shift = np.empty(QRS - 2), np.empty(QRS - 2)
    for index in range(QRS - 2):
        missed[index] = line[index + 1] - qrs[index + 1]
        shift[index] = qrs[index + 2] - qrs[index]
    along, energy = slope_product(missed, shift), slope_product(shift, shift)
    # Half of `shift` is the change by one sample.
    size = min(max(along / energy, -0.5), 0.5) if energy > 0.0 else 0.0
    return slope_product(missed, missed) - size * (2.0 * along - size * energy)


@kernel
def _move(target: Floats, source: Floats, gain: float) -> None:
    for index in range(len(target)):
        target[index] += gain * (source[index] - target[index])


@kernel
def _has_turned(
    epochs: Floats, noise: Floats, template: Floats, recent: Floats, state: Floats
) -> bool:
    """Keeps the mean of the last few QRS, ectopic or not, and holds it against the template."""
    strongest, turned = 0.0, False
    for lead in range(len(epochs)):
        qrs = template[lead, _QRS_AT : _QRS_AT + QRS]
        strongest = max(strongest, slope_product(qrs, qrs))
    for lead in range(len(epochs)):
        if not (noise[0, lead] > 0.0 and noise[1, lead] > 0.0):
            continue
        qrs, new = template[lead, _QRS_AT : _QRS_AT + QRS], epochs[lead, _QRS_AT : _QRS_AT + QRS]
        sides_with_recent = _unlikeness(new, recent[lead]) < _unlikeness(new, qrs)
        weight = 1.0 / noise[1, lead]
        total = state[_RECENT_WEIGHT, lead] = _RECENT_MEMORY * state[_RECENT_WEIGHT, lead] + weight
        state[_RECENT_SPREAD, lead] = _RECENT_MEMORY**2 * state[_RECENT_SPREAD, lead] + weight
        _move(recent[lead], new, weight / total)
        energy = max(slope_product(qrs, qrs), _FAINT_SHARE * strongest)
        allowed = _TURN_SHARE * energy + _TURN_OVER_NOISE * state[_RECENT_SPREAD, lead] / total**2
        unlike = state[_BEATS, lead] >= _FEWEST_BEATS and _unlikeness(recent[lead], qrs) > allowed
        vote = 1.0 if unlike and sides_with_recent else -1.0
        state[_TURNING, lead] = max(state[_TURNING, lead] + vote, 0.0)
        turned = turned or state[_TURNING, lead] >= _TURN_BEATS
    return turned
