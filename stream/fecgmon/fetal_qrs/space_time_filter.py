"""The adaptive space-time filter: the best linear detector of this fetus in this noise.

Its weights are inverse(R) t over all leads and taps, where t is the mean of the beats seen so far
and R the residual's covariance. Its output guides the network, as one more lead.
"""

import numpy as np

from fecgmon.compiled import kernel
from fecgmon.loops import add_scaled, dot, factorise, solve, solve_lower
from fecgmon.preprocessing.ring import advanced
from fecgmon.signals import Flags, Floats
from fecgmon.wnet.crossfade import HOP
from fecgmon.wnet.features import WINDOW, squash

#: Samples to each side of the one being judged.
REACH = 6
#: `learn` and `process` need this many samples around what they work on.
MARGIN = REACH + 4
_MOST_WEIGHTS = 224  # With more, the template's own noise costs more than the taps gain.
_FEWEST_BEATS = 1.5
FAINTEST_LESSON = 0.15
_BEAT_MEMORY = 50
_HOP_MEMORY = 24
_REFRESH_HOPS = 2
#: The output's scale before it is squashed, which is part of model format 1.
_OUTPUT_SCALE = 1.5
# A lead's size follows each hop's by this power of their ratio, taken within these bounds.
_SIZE_RATE, _LEAST_CHANGE, _MOST_CHANGE = 0.12, 0.4, 1.5
#: A hop that is louder than this many times the usual size is turned down to that.
_LOUDEST = 2.0
_RIDGE = 1e-3


class SpaceTimeFilter:
    """Keeps the filter's output for the newest window and hop, in units of the noise."""

    delay_samples = MARGIN
    _used: Flags
    #: Only its lower triangle is kept up, which is all that Cholesky's method reads.
    _covariance: Floats
    _weights: Floats
    _beats: float
    _seen: int

    def __init__(self, leads: int) -> None:
        self._leads = leads
        self._reach = min(REACH, (_MOST_WEIGHTS // leads - 1) // 2)
        self.reset()

    def process(self, span: Floats, used: Flags) -> None:
        """Moves on by one hop. `span` is the (leads, HOP + 2 MARGIN) residual around it."""
        if used.tobytes() != self._used.tobytes():
            self._hops, self._used = 0, used
        if self._hops % _REFRESH_HOPS == 0 or self._beats < 4 * _FEWEST_BEATS:
            self.refresh()
        self._hops += 1
        self._seen = min(self._seen + 1, _HOP_MEMORY)
        state = self._sizes, self._weights, self.output, self._covariance
        _advance(span, used, self._seen, *state)

    def prime(self, opening: Floats) -> None:
        """Takes the leads' sizes from (leads, hops x HOP), so that a first transient is tamed."""
        hops = opening.reshape(self._leads, -1, HOP)
        self._sizes = np.median(np.sqrt(np.mean(hops**2, axis=2)), axis=1)

    def reread(self, span: Floats) -> Floats:
        """The present filter's output for a past span, less MARGIN at each end."""
        parts = []
        for start in range(0, span.shape[1] - 2 * MARGIN, HOP):
            part = np.ascontiguousarray(span[:, start : start + HOP + 2 * MARGIN])
            gain = _follow_sizes(part, self._used, self._sizes.copy())
            _slide(self.output, self._weights, part, self._used, gain)
            parts.append(self.output[-HOP:].copy())
        return np.concatenate(parts)

    def learn(self, span: Floats, fraction: float, confidence: float) -> None:
        """Adds a beat `fraction` of a sample after the middle of a (leads, 2 MARGIN + 1) span."""
        if confidence >= FAINTEST_LESSON:
            _add_beat(self._template, span, fraction, self._sizes, confidence**2)
            self._beats += confidence**2

    @property
    def weights(self) -> Floats:
        """(leads, taps)."""
        return self._weights.reshape(self._leads, -1)

    def whiten(self, spans: Floats) -> Floats:
        """(beats, leads, 2 MARGIN + 1) as (beats, values), in which the noise is white."""
        beats = spans[..., MARGIN - self._reach : MARGIN + self._reach + 1].reshape(len(spans), -1)
        return _whiten(self._covariance, self._used, np.ascontiguousarray(beats))

    def forget_beats(self) -> None:
        for learnt in (self._template, self._weights, self.output):
            learnt.fill(0.0)
        self._beats = 0.0

    def reset(self) -> None:
        taps = 2 * self._reach + 1
        self.output = np.zeros(WINDOW + HOP, np.float32)
        self._sizes = np.zeros(self._leads)
        self._used = np.zeros(self._leads, bool)
        self._covariance = np.zeros((self._leads * taps, self._leads * taps))
        self._template = np.zeros((self._leads, taps))
        self._weights = np.zeros(self._leads * taps)
        self._beats = 0.0
        self._hops = self._seen = 0

    def refresh(self) -> None:
        if self._beats >= _FEWEST_BEATS:
            self._weights = _solve(self._covariance, self._template, self._used)


@kernel
def _advance(
    span: Floats,
    used: Flags,
    seen: int,
    sizes: Floats,
    weights: Floats,
    output: Floats,
    covariance: Floats,
) -> None:
    gain = _follow_sizes(span, used, sizes)
    _slide(output, weights, span, used, gain)
    _add_scatter(covariance, span, used, gain, gain / seen if seen > 1 else 1.0)


@kernel
def _follow_sizes(span: Floats, used: Flags, sizes: Floats) -> float:
    """Gives the gain that tames a burst."""
    loudness = 0.0
    for lead in range(len(span)):
        size = np.sqrt(dot(span[lead], span[lead]) / span.shape[1])
        if used[lead] and size > 0.0:
            usual = sizes[lead] if sizes[lead] > 0.0 else size
            sizes[lead] = usual * min(max(size / usual, _LEAST_CHANGE), _MOST_CHANGE) ** _SIZE_RATE
            loudness = max(loudness, size / sizes[lead])
    return 1.0 / max(1.0, loudness / _LOUDEST)


@kernel
def _slide(output: Floats, weights: Floats, span: Floats, used: Flags, gain: float) -> None:
    taps, filtered = len(weights) // len(span), np.zeros(HOP)
    for lead in range(len(span)):
        for tap in range(taps if used[lead] else 0):
            add_scaled(filtered, span[lead, MARGIN - taps // 2 + tap :], weights[lead * taps + tap])
    for index in range(WINDOW):
        output[index] = output[index + HOP]
    for index in range(HOP):
        output[WINDOW + index] = squash(_OUTPUT_SCALE * gain * filtered[index])


@kernel
def _add_scatter(covariance: Floats, span: Floats, used: Flags, gain: float, share: float) -> None:
    """A running mean of the lower triangle, in which a lead that is off fades to nothing.

    Two taps' product is that of the two before them, less one term and plus another.
    """
    taps = len(covariance) // len(span)
    products = np.empty((taps, taps))
    for lead in range(len(span)):
        for other in range(lead + 1):
            first, second = span[lead, MARGIN - taps // 2 :], span[other, MARGIN - taps // 2 :]
            for tap in range(taps):
                products[0, tap] = dot(first[:HOP], second[tap:])
                products[tap, 0] = dot(second[:HOP], first[tap:])
            for row in range(taps - 1):
                for column in range(taps - 1):
                    change = first[row + HOP] * second[column + HOP] - first[row] * second[column]
                    products[row + 1, column + 1] = products[row, column] + change
            scale = gain**2 / HOP if used[lead] and used[other] else 0.0
            for row in range(taps):
                line = covariance[lead * taps + row, other * taps :]
                for column in range(taps):
                    line[column] += share * (scale * products[row, column] - line[column])


@kernel
def _add_beat(
    template: Floats, span: Floats, fraction: float, sizes: Floats, weight: float
) -> None:
    """A running sum, in which a beat under a burst or her leftovers counts for little."""
    beat = advanced(span, fraction)
    loudness = 0.0
    for lead in range(len(beat)):
        for index in range(beat.shape[1] if sizes[lead] > 0.0 else 0):
            loudness += (beat[lead, index] / sizes[lead]) ** 2 / beat.size
    first = MARGIN - template.shape[1] // 2
    for lead in range(len(beat)):
        for tap in range(template.shape[1]):
            template[lead, tap] *= 1.0 - weight / _BEAT_MEMORY
            template[lead, tap] += weight * beat[lead, first + tap] / (1.0 + loudness)


@kernel
def _factorised(covariance: Floats, used: Flags) -> tuple[Floats, Floats]:
    """The Cholesky factor of the correlation, and the scales that lead to it: 0 if unused."""
    taps, scales = len(covariance) // len(used), np.zeros(len(covariance))
    for row in range(len(scales)):
        if used[row // taps] and covariance[row, row] > 1e-200:
            scales[row] = 1.0 / np.sqrt(covariance[row, row])
    correlation = np.empty(covariance.shape)
    for row in range(len(scales)):
        for column in range(row):
            correlation[row, column] = covariance[row, column] * scales[row] * scales[column]
        correlation[row, row] = 1.0 + _RIDGE
    factorise(correlation)
    return correlation, scales


@kernel
def _whiten(covariance: Floats, used: Flags, beats: Floats) -> Floats:
    factor, scales = _factorised(covariance, used)
    white = np.empty(beats.shape)
    for beat in range(len(beats)):
        for row in range(len(scales)):
            white[beat, row] = beats[beat, row] * scales[row]
        solve_lower(factor, white[beat])
    return white


@kernel
def _solve(covariance: Floats, template: Floats, used: Flags) -> Floats:
    """The weights for the used leads, scaled so that the output has unit variance."""
    factor, scales = _factorised(covariance, used)
    target = template.reshape(-1) * scales
    weights = target.copy()
    solve(factor, weights)
    variance = dot(weights, target)
    for row in range(len(scales)):
        weights[row] *= scales[row] / np.sqrt(variance) if variance > 0.0 else 0.0
    return weights
