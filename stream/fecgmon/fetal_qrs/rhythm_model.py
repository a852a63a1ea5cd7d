"""A hidden Markov model of a heart's rhythm, run over the network's evidence.

Its state is the time of the last beat and the heart's period. The period mostly changes little from
beat to beat; now and then a beat falls anywhere, leaves no trace, or the signal stops. Summing over
all such histories finds a run of beats that are each too faint to trust.
"""

import numpy as np

from fecgmon.compiled import kernel
from fecgmon.loops import sum_of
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
_PADDED = _WIDTH + 2 * _MOST_CHANGE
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
    """Takes the likelihood ratio of a beat at each step, and gives the beats' probabilities.

    One step's likelihoods lie near enough together to be float32 shares of one scale, which
    halves the work and the memory. The rings are by step.
    """

    #: 0 until it is asked for after a change.
    _known_total: float

    def __init__(self) -> None:
        self._ratios, self._scales = np.zeros(_RING), np.zeros(_RING)
        # A beat at that step, by its period; and the beat after it, by the period that will have.
        self._beats = np.zeros((_RING, _PADDED), np.float32)
        self._next = np.zeros((_RING, _WIDTH), np.float32)
        self._waiting = np.zeros(_PERIODS + 1)  # For an odd beat, by period; last, for a signal.
        self.reset()

    def process(self, ratios: Floats) -> None:
        state = self._ratios, self._scales, self._beats, self._next, self._waiting
        _forward(_ARRIVALS, _FIRST_PERIODS, *state, self.steps, ratios)
        self.steps += len(ratios)
        self._known_total = 0.0

    def probabilities(self, first: int) -> Floats:
        """Of a beat at each step from `first` on, given all the evidence so far."""
        state = self._ratios, self._scales, self._beats
        joint = _smooth(_TRANSITIONS, _FIRST_PERIODS, *state, first, self.steps)
        return np.asarray(joint / self._total())

    def presence(self) -> float:
        """The probability that there is a fetal signal now."""
        return 1.0 - float(self._waiting[-1]) / self._total()

    def _total(self) -> float:
        state = self._scales, self._beats, self._next, self._waiting
        self._known_total = self._known_total or _total(*state, self.steps)
        return self._known_total

    def reset(self, present: bool = False) -> None:
        """`present` says that a fetal signal is known to be there from the start."""
        prior = 1.0 - _AT_FIRST if present else _AT_FIRST
        self.steps = 0
        self.forget()
        # Its first beat may be anywhere in its cycle.
        self._scales.fill(prior)
        self._beats.fill(0.0)
        self._next[:, :_PERIODS] = _FIRST_PERIODS / np.arange(_SHORTEST, _LONGEST)
        self._waiting[-1] = 1.0 - prior

    def forget(self) -> None:
        """From this step on, there is no fetal signal until the evidence shows one."""
        self._scales.fill(0.0)
        self._waiting.fill(0.0)
        self._known_total = 0.0
        self._waiting[-1] = 1.0


@kernel
def _to_shares(values: Floats, padded: Floats) -> float:
    """Gives their scale."""
    total = sum_of(values[:_PERIODS])
    scale = 1.0 / total
    for period in range(_PERIODS):
        padded[period + _MOST_CHANGE] = values[period] * scale + _NEGLIGIBLE
    return total


@kernel
def _convolve(chances: Floats, padded: Floats, result: Floats) -> None:
    """With a fixed number of taps, the compiler keeps each sum in a register."""
    for period in range(_WIDTH):
        total = np.float32(0.0)
        for tap in range(_TAPS):
            total += chances[tap, period] * padded[period + tap]
        result[period] = total


@kernel
def _total(scales: Floats, beats: Floats, following: Floats, waiting: Floats, steps: int) -> float:
    """The likelihood of the evidence so far, over all states."""
    total = waiting.sum()
    for age in range(1, _LONGEST):
        slot = (steps - age) & _MASK
        to_come = sum_of(following[slot, max(age - _SHORTEST, 0) :])
        resting = (_ODD + _STOP) * sum_of(beats[slot]) if age <= _SHORTEST else 0.0
        total += scales[slot] * (to_come + resting)
    return float(total)


@kernel
def _read_diagonal(ring: Floats, slot: int, values: Floats) -> None:
    """Each period's value from one row further back. Four a turn, or the compiler would gather."""
    for period in range(0, _WIDTH, 4):
        for each in range(period, period + 4):
            values[np.uint64(each)] = ring[(slot - each) & _MASK, np.uint64(each)]


@kernel
def _forward(
    arrivals: Floats,
    first_periods: Floats,
    kept_ratios: Floats,
    scales: Floats,
    beats: Floats,
    following: Floats,
    waiting: Floats,
    start: int,
    ratios: Floats,
) -> None:
    values, due = np.empty(_PERIODS), np.empty(_WIDTH, np.float32)
    # The scales from the newest step back, so that those of a step's forerunners lie in a row.
    backwards = np.empty(len(ratios) + _LONGEST)
    for age in range(_LONGEST):
        backwards[len(ratios) + age] = scales[(start - 1 - age) & _MASK]
    for offset in range(len(ratios)):
        slot, newest = (start + offset) & _MASK, len(ratios) - 1 - offset
        ratio = kept_ratios[slot] = _TRACELESS + (1.0 - _TRACELESS) * ratios[offset]
        _read_diagonal(following, (slot - _SHORTEST) & _MASK, due)
        rested, earlier = beats[(slot - _SHORTEST) & _MASK], backwards[newest + _SHORTEST :]
        silent = waiting[_PERIODS] + _STOP * earlier[0] * sum_of(rested)
        odd, beginning = _ODD * earlier[0], _START * silent
        for period in range(_PERIODS):
            wait = waiting[period] + odd * rested[period + _MOST_CHANGE]
            in_rhythm = earlier[period] * due[period]
            values[period] = in_rhythm + wait * _ODD_NOW + beginning * first_periods[period]
            waiting[period] = wait - wait * _ODD_NOW
        waiting[_PERIODS] = silent * (1.0 - _START)
        scales[slot] = backwards[newest] = ratio * _to_shares(values, beats[slot])
        _convolve(arrivals, beats[slot], following[slot])
    size = waiting[_PERIODS]
    scales /= size
    waiting /= size


@kernel
def _smooth(
    transitions: Floats,
    first_periods: Floats,
    ratios: Floats,
    scales: Floats,
    beats: Floats,
    first: int,
    now: int,
) -> Floats:
    """The backward pass. Each value is the likelihood of the later evidence, given that state."""
    count = now - first
    at_beat = np.empty((count, _PERIODS))
    waiting = np.ones((count + _SHORTEST, _PERIODS + 1))
    following, padded = np.empty(_PERIODS), np.zeros(_PADDED, np.float32)
    in_rhythm = np.empty(_WIDTH, np.float32)
    probabilities = np.empty(count)
    for row in range(count - 1, -1, -1):
        slot, rested = (first + row) & _MASK, row + _SHORTEST
        following.fill(1.0)
        for period in range(min(count - rested, _PERIODS)):
            following[period] = at_beat[rested + period, period]
        scale = _to_shares(following, padded)
        _convolve(transitions, padded, in_rhythm)
        probability = beginning = 0.0
        ratio, stopped = ratios[slot], _STOP * waiting[rested, _PERIODS]
        for period in range(_PERIODS):
            after = scale * in_rhythm[period] + _ODD * waiting[rested, period] + stopped
            probability += beats[slot, period + _MOST_CHANGE] * after
            likelihood = at_beat[row, period] = ratio * after
            later = waiting[row + 1, period]
            waiting[row, period] = later + (likelihood - later) * _ODD_NOW
            beginning += first_periods[period] * likelihood
        waiting[row, _PERIODS] = _START * beginning + (1.0 - _START) * waiting[row + 1, _PERIODS]
        probabilities[row] = scales[slot] * probability
    return probabilities
