"""Noise sources: baseline wander, electrode motion, muscle and the uterus, none of them steady."""

import numpy as np
from numpy.random import Generator

from fecgmon.signals import Floats
from fecgmon.simulator.heart import slow_wave

#: Nothing is drawn above this, so one seed gives the same noise at any rate from twice it up.
_TOP_HZ = 120
_ENVELOPE_HZ = 10
#: A burst's power lies around a frequency in this range, as it does in labour.
_BURST_HZ, _BURST_WIDTH_HZ = (0.35, 0.5), 0.14
#: As shares of a full burst's power: the uterus at rest, and the drift of electrodes on skin.
_TONE, _DRIFT = 0.01, 0.02


def _band(hz: Floats, low_hz: float, high_hz: float) -> Floats:
    """The power spectrum, with sum 1, of white noise through a gentle band-pass."""
    power = hz**2 / (hz**2 + low_hz**2) / (1 + (hz / high_hz) ** 4)
    return np.asarray(power / power.sum())


def _steady(rng: Generator, power: Floats, samples: int) -> Floats:
    """(3, samples) of Gaussian noise with this spectrum, which joins up at its ends."""
    spectrum = rng.standard_normal((3, 2 * len(power))).view(np.complex128) * np.sqrt(power)
    return np.fft.irfft(spectrum, samples) * (samples / 2)


def uterine_dipoles(rng: Generator, samples: int, fs: float) -> tuple[Floats, Floats]:
    """(samples, 3) each: a steady full burst of unit variance, and what is there without one."""
    hz = np.arange(int(2 * samples / fs) + 2) * fs / samples
    burst = np.exp(-0.5 * ((hz - rng.uniform(*_BURST_HZ)) / _BURST_WIDTH_HZ) ** 2) * (hz > 0)
    burst /= burst.sum()
    rest = _TONE * burst + _DRIFT * _band(hz, 0.01, 0.12)
    return _steady(rng, burst, samples).T, _steady(rng, rest, samples).T


def noise_dipole(rng: Generator, samples: int, fs: float, *, muscle: float) -> Floats:
    """A (samples, 3) dipole with the share `muscle` of its power above about 10 Hz."""
    seconds = samples / fs
    hz = np.arange(int(_TOP_HZ * seconds) + 2) / seconds
    motion = (1 - muscle) * rng.uniform(0.1, 0.4)
    power = (
        (1 - muscle - motion) * _band(hz, 0.05, rng.uniform(0.3, 0.8))
        + motion * _band(hz, 0.7, rng.uniform(3, 8))
        + muscle * _band(hz, rng.uniform(4, 15), rng.uniform(35, 90))
    )
    steady = _steady(rng, power, samples)

    knots = np.arange(0, seconds + 1, 1 / _ENVELOPE_HZ)
    level = np.exp(rng.uniform(0.1, 0.35) * slow_wave(knots, rng, (0.02, 0.5)))
    # A burst of a second or so, about every twenty.
    for start in rng.uniform(0, seconds, rng.poisson(seconds / 20)):
        burst = level[int(start * _ENVELOPE_HZ) :][: rng.integers(5, 2 * _ENVELOPE_HZ)]
        burst *= 1 + rng.uniform(0.3, 1.5) * np.hanning(len(burst))
    return np.asarray((steady * np.interp(np.arange(samples) / fs, knots, level)).T)
