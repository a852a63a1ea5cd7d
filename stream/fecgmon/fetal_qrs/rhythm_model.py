"""A hidden Markov model of a heart's rhythm, run over the network's evidence.

Its state is the time of the last beat and the heart's period. The period mostly changes little from
beat to beat; now and then a beat falls anywhere, leaves no trace, or the signal stops. Summing over
all such histories finds a run of beats that are each too faint to trust.
"""

import numpy as np

from fecgmon.compiled import kernel
from fecgmon.signals import RATE_HZ, Floats

#: Samples of evidence in one step of the model.
STEP = 2
_SHORTEST = 26  # Steps: 288 bpm.
#: No two beats are closer, allowing for the error in their times.
SHORTEST_S = 0.19
_LONGEST = 200  # 37.5 bpm.
LONGEST_S = _LONGEST * STEP / RATE_HZ
_PERIODS = _LONGEST - _SHORTEST
#: The periods, rounded up to whole vectors of the processor.
_WIDTH = -(-_PERIODS // 16) * 16
_MOST_CHANGE = 10
_TAPS = 2 * _MOST_CHANGE + 1
#: (share, standard deviation as a part of the period) of the change from one beat to the next.
_CHANGES = ((0.86, 0.012), (0.12, 0.035), (0.02, 0.1))
# Chances for each beat: to fall out of rhythm, to be the last, to leave no trace.
_ODD = 0.03
_STOP = 0.003
_TRACELESS = 0.03
_ODD_NOW = 1 / 30  # For each step after the shortest interval: the chance that an odd beat comes.
# The chances of a fetal signal: to begin, for each step without one, and to be there at first.
# They are low because in a minute of noise, the evidence can favour a fetus by e^10.
_START, _AT_FIRST = 1e-8, 1e-3
_RANGE = 1e100  # Likelihoods are scaled back only when they leave it, as that touches them all.
#: Added to shares of one, so that no product is a denormal float32, which is slow.
_NEGLIGIBLE = 1e-30
_RING = 256
_MASK = _RING - 1


def _transitions() -> Floats:
    """[change, period]: the chance that a beat in rhythm comes with that change of period."""
    change = np.arange(-_MOST_CHANGE, _MOST_CHANGE + 1)[:, None]
    period = np.arange(_SHORTEST, _LONGEST)
    chances = np.zeros((len(change), _PERIODS))
    for share, spread in _CHANGES:
        steps = np.hypot(spread * period, 0.6)
        chances += share / steps * np.exp(-0.5 * (change / steps) ** 2)
    chances *= (period + change >= _SHORTEST) & (period + change < _LONGEST)
    return np.asarray(chances * (1 - _ODD - _STOP) / chances.sum(axis=0))


def _first_periods() -> Floats:
    """Rates near 140 bpm are the likeliest, and none is ruled out."""
    period = np.arange(_SHORTEST, _LONGEST)
    chances = (0.1 + np.exp(-0.5 * (np.log(period / 54) / 0.15) ** 2)) / period
    return np.asarray(chances / chances.sum())


_TRANSITIONS, _FIRST_PERIODS = _transitions(), _first_periods()
#: The same chances, by the change backwards and the period arrived at.
_ARRIVALS = np.array([np.roll(_TRANSITIONS[-1 - tap], _MOST_CHANGE - tap) for tap in range(_TAPS)])
_TRANSITIONS, _ARRIVALS = np.pad(
    np.array([_TRANSITIONS, _ARRIVALS], np.float32), ((0, 0), (0, 0), (0, _WIDTH - _PERIODS))
)


class RhythmModel:
    """Takes the likelihood ratio of a beat at each step, and gives the beats' probabilities."""

    def __init__(self) -> None:
        self._ratios = np.zeros(_RING)
        self._beats = np.zeros((_RING, _PERIODS))  # A beat at that step, with that period.
        self._due = np.zeros((_RING, _PERIODS))  # The same, before the step's evidence.
        self._waiting = np.zeros(_PERIODS + 1)  # For an odd beat, by period; last, for a signal.
        self.reset()

    def process(self, ratios: Floats) -> None:
        state = self._ratios, self._beats, self._due, self._waiting
        _forward(_ARRIVALS, _FIRST_PERIODS, *state, self.steps, ratios)
        self.steps += len(ratios)
        if not 1 / _RANGE < (size := self._waiting[-1]) < _RANGE:
            for likelihoods in state[1:]:
                likelihoods /= size

    def probabilities(self, first: int) -> Floats:
        """Of a beat at each step from `first` on, given all the evidence so far."""
        joint = _smooth(_TRANSITIONS, _FIRST_PERIODS, self._ratios, self._beats, first, self.steps)
        return np.asarray(joint / self._total())

    def presence(self) -> float:
        """The probability that there is a fetal signal now."""
        return 1.0 - float(self._waiting[-1]) / self._total()

    def _total(self) -> float:
        return _total(self._beats, self._due, self._waiting, self.steps)

    def reset(self, present: bool = False) -> None:
        """`present` says that a fetal signal is known to be there from the start."""
        prior = 1.0 - _AT_FIRST if present else _AT_FIRST
        self.steps = 0
        self.forget()
        # Its first beat may be anywhere in its cycle.
        period = np.arange(_SHORTEST, _LONGEST)
        self._due[:_LONGEST] = (np.arange(_LONGEST)[:, None] < period) * (
            prior * _FIRST_PERIODS / period
        )
        self._waiting[-1] = 1.0 - prior

    def forget(self) -> None:
        """From this step on, there is no fetal signal until the evidence shows one."""
        for likelihoods in (self._beats, self._due, self._waiting):
            likelihoods.fill(0.0)
        self._waiting[-1] = 1.0


@kernel
def _convolve(chances: Floats, values: Floats, scratch: Floats) -> None:
    """Replaces each period's value by the sum over its neighbours, weighted by their chances.

    One step's values lie near enough together for float32, which halves the work.
    """
    total = 0.0
    for period in range(_PERIODS):
        total += values[period]
    scale = 1.0 / total
    for period in range(_PERIODS):
        scratch[0, period + _MOST_CHANGE] = values[period] * scale + _NEGLIGIBLE
    for period in range(_WIDTH):
        near = np.float32(0.0)
        for tap in range(_TAPS):  # With a fixed number, the compiler keeps each sum in a register.
            near += chances[tap, period] * scratch[0, period + tap]
        scratch[1, period] = near
    for period in range(_PERIODS):
        values[period] = total * scratch[1, period]


@kernel
def _new_scratch() -> Floats:
    return np.zeros((2, _WIDTH + 2 * _MOST_CHANGE), np.float32)


@kernel
def _total(beats: Floats, due: Floats, waiting: Floats, steps: int) -> float:
    """The likelihood of the evidence so far, over all states."""
    resting = 0.0
    for step in range(steps - _SHORTEST, steps):
        resting += beats[step & _MASK].sum()
    return float(due.sum() + waiting.sum() + (_ODD + _STOP) * resting)


@kernel
def _forward(
    arrivals: Floats,
    first_periods: Floats,
    kept_ratios: Floats,
    beats: Floats,
    due: Floats,
    waiting: Floats,
    start: int,
    ratios: Floats,
) -> None:
    following, scratch = np.empty(_PERIODS), _new_scratch()
    flat = due.reshape(-1)
    for offset in range(len(ratios)):
        slot = (start + offset) & _MASK
        rested = (slot - _SHORTEST) & _MASK
        ratio = kept_ratios[slot] = _TRACELESS + (1.0 - _TRACELESS) * ratios[offset]
        silent = waiting[_PERIODS]
        for period in range(_PERIODS):
            silent += _STOP * beats[rested, period]
        for period in range(_PERIODS):
            wait = waiting[period] + _ODD * beats[rested, period]
            arriving = due[slot, period] + wait * _ODD_NOW + _START * silent * first_periods[period]
            beats[slot, period] = following[period] = ratio * arriving
            waiting[period] = wait - wait * _ODD_NOW
            due[slot, period] = 0.0
        waiting[_PERIODS] = silent * (1.0 - _START)
        _convolve(arrivals, following, scratch)
        # Down the diagonal. An index that is carried along keeps the compiler from slow scatters.
        at = ((slot + _SHORTEST) & _MASK) * _PERIODS
        for period in range(_PERIODS):
            flat[np.uint64(at)] = following[period]
            at += _PERIODS + 1
            if at >= _RING * _PERIODS:
                at -= _RING * _PERIODS


@kernel
def _smooth(
    transitions: Floats,
    first_periods: Floats,
    ratios: Floats,
    beats: Floats,
    first: int,
    now: int,
) -> Floats:
    """The backward pass. Each value is the likelihood of the later evidence, given that state."""
    count = now - first
    at_beat = np.empty((count, _PERIODS))
    waiting = np.ones((count + _SHORTEST, _PERIODS + 1))
    after, scratch = np.empty(_PERIODS), _new_scratch()
    probabilities = np.empty(count)
    for row in range(count - 1, -1, -1):
        slot, rested = (first + row) & _MASK, row + _SHORTEST
        after.fill(1.0)
        for period in range(min(count - rested, _PERIODS)):
            after[period] = at_beat[rested + period, period]
        _convolve(transitions, after, scratch)
        for period in range(_PERIODS):
            after[period] += _ODD * waiting[rested, period] + _STOP * waiting[rested, _PERIODS]
        probability = beginning = 0.0
        for period in range(_PERIODS):
            probability += beats[slot, period] * after[period]
            likelihood = at_beat[row, period] = ratios[slot] * after[period]
            later = waiting[row + 1, period]
            waiting[row, period] = later + (likelihood - later) * _ODD_NOW
            beginning += first_periods[period] * likelihood
        waiting[row, _PERIODS] = _START * beginning + (1.0 - _START) * waiting[row + 1, _PERIODS]
        probabilities[row] = probability
    return probabilities
