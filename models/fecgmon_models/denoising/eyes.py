"""Made-up eye artefacts: blinks, saccades and the drift between them.

Recordings of only three people's eyes are at hand for training. These vary more widely than they
do, in shape, pace and the recorder's filters.
"""

import numpy as np

from fecgmon.preprocessing.spectral import band_pass
from fecgmon.signals import Floats

_MOST_BLINKS_HZ = 1.0
_MOST_SACCADES_HZ = 3.0
#: Ranges, drawn evenly on a log scale. A lid closes faster than it opens.
_CLOSING_S = (0.03, 0.12)
_OPENING_OVER_CLOSING = (1.0, 3.0)
_SACCADE_S = (0.02, 0.12)
_DRIFT_SIZE = (0.005, 0.3)
_HIGH_PASS_HZ = (0.1, 1.0)
_LOW_PASS_HZ = (8.0, 14.0)
_WIDE_LOW_PASS_HZ = 40.0
_WIDE_SHARE = 0.15


def made_up_eog(samples: int, fs: float, rng: np.random.Generator) -> Floats:
    """A trace of no particular size or sign."""
    seconds = np.arange(samples) / fs
    blink_size, saccade_size = rng.dirichlet([0.5, 0.5])
    trace = blink_size * _blinks(seconds, rng) + saccade_size * _saccades(seconds, rng)
    trace += _log_uniform(_DRIFT_SIZE, rng) * _drift(samples, fs, rng)
    high_hz = _WIDE_LOW_PASS_HZ if rng.random() < _WIDE_SHARE else _log_uniform(_LOW_PASS_HZ, rng)
    return band_pass(trace, fs, _log_uniform(_HIGH_PASS_HZ, rng), high_hz)


def _blinks(seconds: Floats, rng: np.random.Generator) -> Floats:
    """One person's blinks are much alike, which a long window can use."""
    closing_s = _log_uniform(_CLOSING_S, rng)
    opening_s = closing_s * _log_uniform(_OPENING_OVER_CLOSING, rng)
    overshoot = rng.uniform(0, 0.2)
    trace = np.zeros(len(seconds))
    for peak in _moments(seconds, _MOST_BLINKS_HZ, rng):
        since = (seconds - peak) / rng.lognormal(0, 0.15)
        lid = np.exp(-0.5 * (since / np.where(since < 0, closing_s, opening_s)) ** 2)
        rebound = np.exp(-0.5 * (since / opening_s / 2 - 1.5) ** 2)
        trace += rng.lognormal(0, 0.3) * (lid - overshoot * rebound)
    return trace


def _saccades(seconds: Floats, rng: np.random.Generator) -> Floats:
    """Steps from one direction of gaze to the next."""
    trace, gaze = np.zeros(len(seconds)), 0.0
    for moment in _moments(seconds, _MOST_SACCADES_HZ, rng):
        step = (rng.normal() - gaze) * rng.random() ** 2
        trace += step / 2 * np.tanh(3 * (seconds - moment) / _log_uniform(_SACCADE_S, rng))
        gaze += step
    return trace


def _drift(samples: int, fs: float, rng: np.random.Generator) -> Floats:
    """Noise whose power falls with frequency, with an RMS of 1."""
    hz = np.fft.rfftfreq(samples, 1 / fs)
    spectrum = np.fft.rfft(rng.normal(size=samples)) / np.maximum(hz, 0.3) ** rng.uniform(0.5, 1.5)
    noise = np.fft.irfft(spectrum, samples)
    return np.asarray(noise / noise.std())


def _moments(seconds: Floats, most_hz: float, rng: np.random.Generator) -> Floats:
    count = rng.poisson(rng.uniform(0, most_hz) * seconds[-1])
    return np.sort(rng.uniform(0, seconds[-1], count))


def _log_uniform(bounds: tuple[float, float], rng: np.random.Generator) -> float:
    return float(np.exp(rng.uniform(*np.log(bounds))))
