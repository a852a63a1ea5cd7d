"""What goes wrong with a recording, or with the maternal detector, in training scenes."""

import numpy as np
from numpy.random import Generator

from fecgmon.signals import RATE_HZ, Floats, Samples
from fecgmon_models.streaming.ingredients import SCENE, SECONDS, excerpt, log_uniform
from fecgmon_models.streaming.material import Material

_TIMES = np.arange(SCENE) / RATE_HZ


def motion(rng: Generator, material: Material, mixture: Samples) -> None:
    """Adds seconds of recorded noise to every lead, from a third to ten times the QRS's height."""
    height = np.percentile(np.abs(mixture - np.median(mixture, axis=0)), 99.5, axis=0)
    start, length = rng.uniform(1, SECONDS - 4), log_uniform(rng, 1, 8)
    edge = log_uniform(rng, 0.01, 0.4)
    span = np.tanh((_TIMES - start) / edge) - np.tanh((_TIMES - start - length) / edge)
    size = log_uniform(rng, 0.15, 5)
    for lead in range(mixture.shape[1]):
        recorded = material.noises[rng.integers(len(material.noises))]
        line = excerpt(rng, recorded[:, None], rng.choice([1, 1, 1.5, 2.5]))[0][:, 0]
        mixture[:, lead] += span * (line - line.mean()) * (size * height[lead] / line.std())


def moved_leads(rng: Generator, leads: int) -> Floats:
    """(SCENE, leads, leads): from some moment on, the leads shrink, grow or see another mix."""
    after = np.diag(np.exp(rng.normal(-0.5, 0.8) + rng.normal(0, 0.3, leads)))
    if rng.random() < 0.6:
        after = after @ (rng.normal(0, 0.6, (leads, leads)) + rng.choice([0, 1]) * np.eye(leads))
    moved = (1 + np.tanh((_TIMES - rng.uniform(4, SECONDS - 2)) / log_uniform(rng, 0.02, 3))) / 2
    return np.asarray(np.eye(leads) + moved[:, None, None] * (after - np.eye(leads)))


def quantised(rng: Generator, mixture: Samples, noise: Floats) -> Samples:
    """As from a converter whose step is up to several times the noise."""
    step = np.median(noise) * log_uniform(rng, 1, 8)
    return np.asarray(step * np.round(mixture / step + rng.random(mixture.shape[1])))


def break_contact(rng: Generator, mixture: Samples) -> None:
    """Loses a stretch of one lead or of all, perhaps after driving it to the rail."""
    start = int(rng.integers(SCENE))
    stop = start + int(log_uniform(rng, 10, 2500))
    if rng.random() < 0.3:
        mixture[start : min(stop, start + 500)] = np.nan
        return
    lead = rng.integers(mixture.shape[1])
    stuck = rng.choice([0, 190])  # The contact check takes this long to see a flat line.
    mixture[start : start + stuck, lead] = rng.normal(0, 5) * np.abs(mixture[:, lead]).max()
    mixture[start + stuck : stop, lead] = np.nan


def miss_beats(rng: Generator, rows: Floats) -> Floats:
    """The maternal detector's rows, less a run of beats or some here and there."""
    if rng.random() < 0.3:
        return rows[rng.random(len(rows)) > rng.uniform(0.1, 0.5)]
    start = rng.uniform(0, 0.8 * SCENE)
    missed = (rows[:, 0] > start) & (rows[:, 0] < start + log_uniform(rng, 2, 12) * RATE_HZ)
    return rows[~missed]
