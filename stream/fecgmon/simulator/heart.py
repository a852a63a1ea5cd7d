"""One heart: when it beats, and the electric dipole that each beat traces.

FECGSYN lays its Gaussians over the beat's phase, so a slow heart gets a wide QRS. Here they lie
over time: the QRS keeps its width at any rate, and only the P and T waves follow the interval.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.random import Generator

from fecgmon.errors import InputError
from fecgmon.events import Heart
from fecgmon.signals import Flags, Floats

#: Beats a minute: a number, or a function of an array of times in seconds. At 0 the heart stands.
Bpm: TypeAlias = float | Callable[[Floats], Floats]

MAX_BPM = 300
#: Beats are drawn this far past both ends, so that their P and T waves reach into the signal.
MARGIN_S = 1.0
_RATE_GRID_HZ = 20
#: From breathing and the baroreflex down to drifts of a minute.
_VARIABILITY_BAND_HZ = (0.015, 0.4)
_QRS_S = {"maternal": (0.080, 0.110), "fetal": (0.035, 0.060)}
#: From the P peak to the R peak, at an interval of one second.
_P_TO_R_S = {"maternal": (0.14, 0.19), "fetal": (0.11, 0.14)}
_T_HEIGHT = {"maternal": (0.10, 0.30), "fetal": (0.03, 0.14)}
_GAUSSIAN_REACH = 4


@dataclass(frozen=True)
class BeatShape:
    """A beat as Gaussian waves, one row each, timed from the R peak at an interval of 1 s."""

    centres_s: Floats
    widths_s: Floats
    #: A wave's centre and width scale with the beat interval to this power.
    exponents: Floats
    #: (waves, 3); the R wave has length 1.
    vectors: Floats


def slow_wave(times: Floats, rng: Generator, band_hz: tuple[float, float]) -> Floats:
    """A smooth random curve of about unit variance, with equal power in each octave of a band."""
    tones = 8
    hz = np.exp(rng.uniform(np.log(band_hz[0]), np.log(band_hz[1]), tones))
    phases = rng.uniform(0, 2 * np.pi, tones)
    curve = np.sin(2 * np.pi * times[:, None] * hz + phases).sum(axis=1)
    return np.asarray(curve * np.sqrt(2 / tones))


def beat_times(seconds: float, bpm: Bpm, rng: Generator, variability: float = 0.02) -> Floats:
    """R peaks from MARGIN_S before 0 to as long after `seconds`.

    `variability` is the standard deviation of the rate, as a share of it.
    """
    times = np.arange(-MARGIN_S, seconds + MARGIN_S, 1 / _RATE_GRID_HZ)
    rate = np.broadcast_to(bpm(np.clip(times, 0, seconds)) if callable(bpm) else bpm, times.shape)
    if not np.all((rate >= 0) & (rate <= MAX_BPM)):
        raise InputError(f"a heart rate must lie between 0 and {MAX_BPM} bpm")
    rate = rate * np.exp(variability * slow_wave(times, rng, _VARIABILITY_BAND_HZ))
    cycles = np.concatenate([[0], np.cumsum(rate[:-1])]) / (60 * _RATE_GRID_HZ)
    return np.asarray(np.interp(np.arange(rng.uniform(0.01, 1), cycles[-1]), cycles, times))


def with_ectopics(beats: Floats, rng: Generator, share: float = 0.08) -> tuple[Floats, Flags]:
    """Brings lone beats forward, which leaves a compensatory pause. Also gives which they are."""
    ectopic = rng.random(len(beats)) < share
    ectopic[1:] &= ~ectopic[:-1]
    ectopic[:1] = False
    intervals = np.diff(beats, prepend=beats[:1])
    return beats - ectopic * intervals * rng.uniform(0.2, 0.35, len(beats)), ectopic


def random_shape(rng: Generator, heart: Heart, *, ectopic: bool = False) -> BeatShape:
    """A beat whose axis points anywhere. An ectopic one is wide, with no P and an opposed T."""
    draw = rng.uniform
    qrs = draw(*_QRS_S[heart]) * (draw(1.3, 1.6) if ectopic else 1)
    p_to_r = draw(*_P_TO_R_S[heart])
    p_height = 0 if ectopic else draw(0.04, 0.12)
    t_peak, t_width = draw(0.26, 0.31), draw(0.032, 0.045)
    t_height = draw(*_T_HEIGHT[heart]) * (-1.5 if ectopic else 1)
    axis, across, normal = np.linalg.qr(rng.normal(size=(3, 3)))[0].T * rng.choice([-1, 1], (3, 1))

    def toward(along: float, sideways: float = 0.0, scatter: float = 0.3) -> Floats:
        vector: Floats = along * axis + sideways * across + rng.normal(0, scatter) * normal
        return vector / np.linalg.norm(vector)

    t_axis = toward(1, rng.normal(0, 0.4))
    # The QRS is a loop: it leaves on one side of its axis and comes back on the other.
    waves = [
        (-p_to_r, p_to_r * draw(0.10, 0.14), 0.35, p_height * toward(1, rng.normal(0, 0.6))),
        (-qrs * draw(0.25, 0.32), qrs * 0.095, 0, draw(0.08, 0.30) * toward(-1, draw(0, 1.5))),
        (-qrs * 0.11, qrs * 0.10, 0, draw(0.05, 0.35) * toward(0, 1)),
        (0, qrs * draw(0.105, 0.135), 0, axis),
        (qrs * 0.12, qrs * 0.10, 0, draw(0.05, 0.35) * toward(0, -1, scatter=0.8)),
        (qrs * draw(0.22, 0.30), qrs * 0.105, 0, draw(0.15, 0.60) * toward(-1, -draw(0, 1.2))),
        # Two Gaussians give the T wave its slow rise and quicker fall.
        (t_peak - 1.3 * t_width, 1.4 * t_width, 0.5, 0.4 * t_height * t_axis),
        (t_peak, t_width, 0.5, 0.8 * t_height * t_axis),
    ]
    return BeatShape(*(np.array(column, dtype=float) for column in zip(*waves, strict=True)))


def dipole(
    beats: Floats, shape: BeatShape, samples: int, fs: float, gains: Floats | None = None
) -> Floats:
    """The (samples, 3) dipole of R peaks at `beats` seconds, each scaled by its gain."""
    if len(beats) == 0:
        return np.zeros((samples, 3))
    # Past 1.5 s a longer pause moves the P and T waves no further.
    intervals = np.clip(np.gradient(beats), 0.2, 1.5) if len(beats) > 1 else np.ones(1)
    heights = np.ones(len(beats)) if gains is None else gains
    waves = np.empty((len(shape.vectors), samples))
    for row, exponent in enumerate(shape.exponents):
        stretch = intervals**exponent
        centres = (beats + shape.centres_s[row] * stretch)[:, None] * fs
        widths = (shape.widths_s[row] * stretch)[:, None] * fs
        reach = int(_GAUSSIAN_REACH * widths.max()) + 1
        indices = np.rint(centres).astype(int) + np.arange(-reach, reach + 1)
        values = heights[:, None] * np.exp(-0.5 * ((indices - centres) / widths) ** 2)
        inside = (indices >= 0) & (indices < samples)
        waves[row] = np.bincount(indices[inside], values[inside], samples)
    return waves.T @ shape.vectors
