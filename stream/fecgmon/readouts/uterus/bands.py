"""The power of each lead's slow content by band, with movement left out.

Powers are densities: white noise gives the same in every band.
"""

from itertools import pairwise

import numpy as np

from fecgmon.compiled import kernel
from fecgmon.loops import dot
from fecgmon.readouts.uterus.decimator import SLOW_HZ
from fecgmon.signals import Floats, Samples

#: The uterus's bursts. The top edge stays under the maternal pulse, down to 48 bpm.
_BURST_EDGES_HZ = (0.1, 0.25, 0.45, 0.62)
BURST_BANDS = len(_BURST_EDGES_HZ) - 1
#: The electrodes' drift, which a device's high-pass takes first, and the gut's slow waves.
_BACKGROUND_HZ = ((0.03, 0.05), (0.05, 0.11))
#: Movement reaches above this, and the uterus does not.
_ROUGH_HZ = 2.0
#: A second is movement if it is this many times as rough as is usual for its lead.
_MOVEMENT = 5.0
#: A window counts if this share of its weight is on seconds that are there and still.
_LEAST_WEIGHT, _LEAST_BACKGROUND_WEIGHT = 0.6, 0.7
_BURST_S, _BACKGROUND_S, _ROUGH_S = 12, 36, 2
#: From the middle of the newest burst window to the newest sample.
BANDS_DELAY_S = _BURST_S // 2 + _ROUGH_S // 2
_KAISER_BETA = 5.0


def _window(seconds: int) -> tuple[Floats, Floats]:
    times = (np.arange(seconds * SLOW_HZ) + 0.5) / SLOW_HZ - seconds / 2
    return times, np.kaiser(len(times), _KAISER_BETA)


def _band_taps(seconds: int, bands: list[tuple[float, float]], *, of_slope: bool) -> Floats:
    """(bands, 2, taps): a pair of filters in quadrature, whose squares add up to the envelope's."""
    times, window = _window(seconds)
    pairs = []
    for low, high in bands:
        taps = window * np.sinc((high - low) * times) * np.exp(1j * np.pi * (low + high) * times)
        taps -= window * taps.sum() / window.sum()
        taps /= np.linalg.norm(np.diff(taps) if of_slope else taps)
        pairs.append([taps.real, taps.imag])
    return np.array(pairs)


def _rough_taps() -> Floats:
    times = np.arange(_ROUGH_S * SLOW_HZ + 1) / SLOW_HZ - _ROUGH_S / 2
    low_pass = np.sinc(2 * _ROUGH_HZ * times) * np.kaiser(len(times), _KAISER_BETA)
    return np.asarray((times == 0) - low_pass / low_pass.sum())


_ROUGH_TAPS = _rough_taps()
_BURST_TAPS = _band_taps(_BURST_S, list(pairwise(_BURST_EDGES_HZ)), of_slope=True)
_BACKGROUND_TAPS = _band_taps(_BACKGROUND_S, list(_BACKGROUND_HZ), of_slope=False)
_BURST_WEIGHTS, _BACKGROUND_WEIGHTS = _window(_BURST_S)[1] ** 2, _window(_BACKGROUND_S)[1] ** 2


class BandPowers:
    """Takes a second of 10 Hz samples at a time. Results are NaN where a lead is off or moving."""

    def __init__(self, leads: int) -> None:
        self._signal = np.full((leads, (_BACKGROUND_S + _ROUGH_S) * SLOW_HZ), np.nan)
        #: (leads, seconds), oldest first: the power above `_ROUGH_HZ`. NaN marks a hole.
        self.roughness = np.full((leads, _BACKGROUND_S + 1), np.inf)

    def add(self, second: Samples, usual_roughness: Floats) -> Floats:
        """(leads, BURST_BANDS + 1): the bands' powers of BANDS_DELAY_S ago, then the roughness."""
        _append(self._signal, self.roughness, _ROUGH_TAPS, second)
        return _burst_powers(
            self._signal, self.roughness, usual_roughness, _BURST_TAPS, _BURST_WEIGHTS
        )

    def background(self, usual_roughness: Floats) -> Floats:
        """The (leads, 2) log powers of drift and gut, over all the signal that is kept."""
        taps, weights = _BACKGROUND_TAPS, _BACKGROUND_WEIGHTS
        return _background_powers(self._signal, self.roughness, usual_roughness, taps, weights)


@kernel
def _append(signal: Floats, roughness: Floats, taps: Floats, second: Samples) -> None:
    kept = signal.shape[1] - SLOW_HZ
    for lead in range(len(signal)):
        line, rough = signal[lead], roughness[lead]
        for index in range(kept):
            line[index] = line[index + SLOW_HZ]
        for index in range(SLOW_HZ):
            line[kept + index] = second[index, lead]
        for index in range(len(rough) - 1):
            rough[index] = rough[index + 1]
        power = 0.0
        for index in range(SLOW_HZ):
            power += dot(taps, line[kept + index + 1 - len(taps) :]) ** 2
        rough[-1] = power


@kernel
def _gate(rough: Floats, usual: float, gate: Floats) -> None:
    """Fills `gate` with 1 where the newest seconds are there and still, and 0 where not.

    It slopes between the two, since a sharp edge would turn a heartbeat into slow content.
    """
    seconds, limit = len(gate) // SLOW_HZ, _MOVEMENT * usual
    for second in range(seconds):
        index = len(rough) - seconds + second
        before = 1.0 * (rough[index - 1] <= limit)
        here = 1.0 * (rough[index] <= limit)
        after = 1.0 * (rough[min(index + 1, len(rough) - 1)] <= limit)
        for step in range(SLOW_HZ):
            share = (step + 0.5) / SLOW_HZ
            gate[second * SLOW_HZ + step] = here * max(before, share) * max(after, 1 - share)


@kernel
def _power(pair: Floats, values: Floats) -> float:
    return dot(pair[0], values) ** 2 + dot(pair[1], values) ** 2


@kernel
def _burst_powers(
    signal: Floats, roughness: Floats, usual: Floats, taps: Floats, weights: Floats
) -> Floats:
    """From the slope, so that a step in an electrode's offset goes with the second it fell in."""
    powers = np.empty((len(signal), len(taps) + 1))
    slope = np.empty(len(weights))
    whole = weights.sum()
    for lead in range(len(signal)):
        line = signal[lead, -len(slope) - _ROUGH_S * SLOW_HZ // 2 - 1 :]
        _gate(roughness[lead], usual[lead], slope)
        weight = dot(weights, slope) / whole
        # Without the drift, or the gate's edges would turn that into a burst.
        drift = total = 0.0
        for index in range(len(slope)):
            if slope[index]:
                drift += slope[index] * (line[index + 1] - line[index])
                total += slope[index]
        drift /= total
        for index in range(len(slope)):
            if slope[index]:
                slope[index] *= line[index + 1] - line[index] - drift
        for band in range(len(taps)):
            powers[lead, band] = _power(taps[band], slope) / weight
        rough, limit = roughness[lead, -_BURST_S // 2], _MOVEMENT * usual[lead]
        powers[lead, -1] = rough if rough <= limit else limit
        if not weight >= _LEAST_WEIGHT:
            powers[lead] = np.nan
    return powers


@kernel
def _background_powers(
    signal: Floats, roughness: Floats, usual: Floats, taps: Floats, weights: Floats
) -> Floats:
    """From the signal less its trend: leaving out a slope would make drift where there is none."""
    powers = np.empty((len(signal), len(taps)))
    gate = np.empty(len(weights))
    for lead in range(len(signal)):
        line = signal[lead, _ROUGH_S * SLOW_HZ // 2 :]
        _gate(roughness[lead], usual[lead], gate)
        weight = dot(weights, gate) / weights.sum()
        total = times = squares = values = products = 0.0
        for index in range(len(gate)):
            if gate[index]:
                share = gate[index] * weights[index]
                total += share
                times += share * index
                squares += share * index**2
                values += share * line[index]
                products += share * index * line[index]
        trend = (total * products - times * values) / (total * squares - times**2)
        offset = (values - trend * times) / total
        for index in range(len(gate)):
            if gate[index]:
                gate[index] *= line[index] - offset - trend * index
        for band in range(len(taps)):
            power = _power(taps[band], gate) / weight
            is_known = weight >= _LEAST_BACKGROUND_WEIGHT and power > 0
            powers[lead, band] = np.log(power) if is_known else np.nan
    return powers
