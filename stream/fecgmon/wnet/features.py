"""What the W-Net is shown of a window.

The leads' residuals are whitened and turned so that spiky sources stand apart, the spikiest first.
The result does not depend on the leads' scale, sign, order or number.
"""

import numpy as np

from fecgmon.compiled import kernel
from fecgmon.loops import add_scaled
from fecgmon.preprocessing.filters import butterworth
from fecgmon.signals import Flags, Floats

WINDOW = 1024
#: With more leads, only this many of the spikiest sources are shown.
SOURCES = 4
# The leads are unmixed in the fetal QRS's band, above what is left of her P and T waves.
_B0, _, _, _, _A1, _A2 = butterworth(2, 13.0, "highpass")[0].tolist()
# Its two zeros, and one more as a low-pass.
_NUMERATOR, _ZEROS = (_B0, -_B0, -_B0, _B0), 3
# A clean lead is not magnified beyond this share of the mother's mean size.
_FLOOR = 0.004
_RIDGE = 2e-3
_BLOCK = 128
_SPIKE_CEILING = 5.0
# The scales below are part of model format 1.
_LEAST_SOURCE_SIZE = 0.05
_ESTIMATE_SCALE = 0.1
_ENVELOPE_SCALE = 2.0
_SQUASH_BEND = 0.06
_SQUASH_LIMIT = 1e3
#: A sample counts in the covariance for at most this many usual ones.
_MOST_POWER = 5.0
#: Samples to each side of a maternal QRS that still count as on it.
_QRS_REACH = 6


@kernel
def window_features(
    residual: Floats,
    maternal: Floats,
    used: Flags,
    chosen: Floats,
    sources: Floats,
    envelopes: Floats,
) -> None:
    """Fills `sources` and `envelopes` from (leads, WINDOW) signals.

    sources[k] holds source k and her estimate seen the same way, which shows where leftovers are to
    be distrusted. envelopes holds the size of her estimate and of the mixture. `chosen` is a
    (sources, leads) matrix to unmix with, or an empty one to find it here.
    """
    sources.fill(0.0)
    envelopes.fill(0.0)
    quiet = _envelopes(residual, maternal, used, envelopes)
    if len(chosen):
        rest, estimate = _emphasise(
            _mixed(chosen, residual), _mixed(chosen, maternal), np.ones(len(chosen), np.bool_)
        )
    else:
        rest, estimate = _emphasise(residual, maternal, used)
    if len(rest) == 0:
        return
    if len(chosen):
        unmixing = _spikiest_as_they_are(rest, quiet)
    else:
        whitener = _whitener(rest)
        unmixing = _spiky_directions(_mixed(whitener, rest), quiet) @ whitener
    unmixed, estimate = _mixed(unmixing, rest), _mixed(unmixing, estimate)
    for row in range(len(unmixed)):
        scale = 1.0 / max(usual_size(unmixed[row]), _LEAST_SOURCE_SIZE)
        source = sources[row, 0]
        _squash_line(source, unmixed[row], scale)
        skew = np.float32(0.0)
        for index in range(WINDOW):
            skew += source[index] * source[index] * source[index]
        sign = np.float32(1.0 if skew >= 0.0 else -1.0)
        for index in range(WINDOW):
            source[index] *= sign
        _squash_line(sources[row, 1], estimate[row], float(sign) * _ESTIMATE_SCALE * scale)


@kernel
def _mixed(matrix: Floats, lines: Floats) -> Floats:
    """Their product. With so few rows, BLAS spends longer on packing them."""
    mixed = np.zeros((len(matrix), WINDOW))
    for row in range(len(matrix)):
        for lead in range(len(lines)):
            add_scaled(mixed[row], lines[lead], matrix[row, lead])
    return mixed


@kernel
def _squash_line(target: Floats, line: Floats, scale: float) -> None:
    """Into float32. The second loop has no wider value, so its vectors hold twice as many."""
    for index in range(WINDOW):
        target[index] = min(max(scale * line[index], -_SQUASH_LIMIT), _SQUASH_LIMIT)
    for index in range(WINDOW):
        target[index] = _bend(target[index])


@kernel
def squash(value: float) -> float:
    """Linear near zero, like a fourth root far out: as asinh does, at a fraction of its cost."""
    return float(_bend(np.float32(min(max(value, -_SQUASH_LIMIT), _SQUASH_LIMIT))))


@kernel
def _bend(value: np.float32) -> np.float32:
    root = np.sqrt(np.sqrt(np.float32(1.0) + np.float32(_SQUASH_BEND) * value * value))
    return np.float32(np.float32(0.5) * value / (root * np.sqrt(root)))


@kernel
def usual_size(line: Floats) -> float:
    """The mean magnitude, with spikes and bursts clipped and missing samples left out."""
    total = present = 0.0
    for index in range(len(line)):
        total += abs(line[index])
        present += line[index] != 0.0
    for _ in range(3):
        ceiling = 2.0 * total / max(present, 1.0)
        total = 0.0
        for index in range(len(line)):
            total += min(abs(line[index]), ceiling)
    return total / max(present, 1.0)


@kernel
def _in_band(first: Floats, second: Floats, first_out: Floats, second_out: Floats) -> None:
    """Two lines, each less its first value, through the high-pass and the sum of two samples.

    The zeros come first, in a loop that vectorises. The poles then wait on one product a sample.
    """
    for line, out in ((first, first_out), (second, second_out)):
        for index in range(_ZEROS):
            out[index] = 0.0
            for tap in range(index):
                out[index] += _NUMERATOR[tap] * (line[index - tap] - line[0])
        for index in range(WINDOW - _ZEROS):
            outer, inner = line[index + 3] + line[index], line[index + 2] + line[index + 1]
            out[index + _ZEROS] = _B0 * (outer - inner)
    a1 = a2 = b1 = b2 = 0.0
    for index in range(WINDOW):
        a1, a2 = (first_out[index] - _A2 * a2) - _A1 * a1, a1
        b1, b2 = (second_out[index] - _A2 * b2) - _A1 * b1, b1
        first_out[index], second_out[index] = a1, b1


@kernel
def _emphasise(residual: Floats, maternal: Floats, used: Flags) -> tuple[Floats, Floats]:
    """The used leads in the fetal band, each in units of its residual's usual size."""
    rest, estimate = np.empty(residual.shape), np.empty(residual.shape)
    count = 0
    for lead in range(len(residual)):
        if not used[lead]:
            continue
        _in_band(residual[lead], maternal[lead], rest[count], estimate[count])
        maternal_size = 0.0
        for index in range(WINDOW):
            rest[count, index] *= residual[lead, index] != 0.0
            maternal_size += abs(estimate[count, index])
        size = usual_size(rest[count]) + _FLOOR * maternal_size / WINDOW
        if size > 1e-100:
            for index in range(WINDOW):
                rest[count, index] *= 1.0 / size
                estimate[count, index] *= 1.0 / size
            count += 1
    return rest[:count], estimate[:count]


@kernel
def _envelopes(residual: Floats, maternal: Floats, used: Flags, envelopes: Floats) -> Floats:
    """Fills `envelopes`, and gives a weight that is 1 between her beats and 0 on her QRS."""
    estimate, mixed = np.zeros(WINDOW), np.zeros(WINDOW)
    for lead in range(len(residual)):
        power = 0.0
        for index in range(WINDOW):
            power += (residual[lead, index] + maternal[lead, index]) ** 2
        if used[lead] and power > 0.0:
            scale = WINDOW / (power * used.sum())
            for index in range(WINDOW):
                estimate[index] += scale * maternal[lead, index] ** 2
                mixed[index] += scale * (residual[lead, index] + maternal[lead, index]) ** 2
    for index in range(WINDOW):
        envelopes[0, index] = squash(_ENVELOPE_SCALE * np.sqrt(estimate[index]))
        envelopes[1, index] = squash(_ENVELOPE_SCALE * np.sqrt(mixed[index]))
    quiet = np.zeros(WINDOW)
    level = 1e-12 + estimate.mean()
    for index in range(_QRS_REACH, WINDOW - _QRS_REACH):
        near = 0.0
        for away in range(-_QRS_REACH, _QRS_REACH + 1, _QRS_REACH // 2):
            near = max(near, estimate[index + away])
        quiet[index] = 1.0 / (1.0 + (0.5 * near / level) ** 2)
    return quiet


@kernel
def _power(leads: Floats) -> Floats:
    power = np.zeros(WINDOW)
    for lead in range(len(leads)):
        for index in range(WINDOW):
            power[index] += leads[lead, index] ** 2
    return power


@kernel
def _scatter(leads: Floats, weights: Floats) -> Floats:
    scatter = np.empty((len(leads), len(leads)))
    for first in range(len(leads)):
        for second in range(first + 1):
            total = 0.0
            for index in range(WINDOW):
                total += weights[index] * leads[first, index] * leads[second, index]
            scatter[first, second] = scatter[second, first] = total / WINDOW
    return scatter


@kernel
def _whitener(leads: Floats) -> Floats:
    """From a covariance in which no sample counts for more than a few usual ones."""
    weights = _power(leads)
    for index in range(WINDOW):
        weights[index] = 1.0 / max(1.0, weights[index] / (_MOST_POWER * len(leads)))
    variances, directions = np.linalg.eigh(_scatter(leads, weights))
    whitener = np.empty(directions.shape)
    for row in range(len(leads)):
        for lead in range(len(leads)):
            whitener[row, lead] = directions[lead, row] / np.sqrt(variances[row] + _RIDGE)
    return whitener


@kernel
def _spike_scatter(white: Floats, quiet: Floats) -> Floats:
    """The scatter of the moments that stand out from the half second around them."""
    power = _power(white)
    weights = np.zeros(WINDOW)
    for start in range(0, WINDOW, _BLOCK):
        level = 1e-12 + usual_size(power[start : start + _BLOCK])
        first, stop = max(start, 1), min(start + _BLOCK, WINDOW - 1)
        around, calm, own = power[first - 1 :], quiet[first:], weights[first:stop]
        for index in range(len(own)):
            local = (around[index] + around[index + 1] + around[index + 2]) * (1 / 3)
            own[index] = (
                calm[index] * min(local * (1 / level), _SPIKE_CEILING) ** 3 / (local + level)
            )
    return _scatter(white, weights)


@kernel
def _spiky_directions(white: Floats, quiet: Floats) -> Floats:
    directions = np.linalg.eigh(_spike_scatter(white, quiet))[1]
    leading = np.empty((min(len(white), SOURCES), len(white)))
    for row in range(len(leading)):
        for lead in range(len(white)):
            leading[row, lead] = directions[lead, len(white) - 1 - row]
    return leading


@kernel
def _spikiest_as_they_are(sources: Floats, quiet: Floats) -> Floats:
    scatter = _spike_scatter(sources, quiet)
    picks = np.zeros((min(len(sources), SOURCES), len(sources)))
    for row in range(len(picks)):
        best = 0
        for source in range(len(sources)):
            best = source if scatter[source, source] > scatter[best, best] else best
        picks[row, best], scatter[best, best] = 1.0, -1.0
    return picks
