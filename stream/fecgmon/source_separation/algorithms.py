"""Unmixing matrices: sources = (samples - mean) @ unmixing, each with variance 1."""

from typing import Literal, TypeAlias

import numpy as np

from fecgmon.signals import Floats, Samples

Method: TypeAlias = Literal["pca", "amuse", "fastica"]
TOLERANCE = 1e-10
MAX_ITERATIONS = 1000
#: A direction with less than this share of the largest variance is rounding error.
_RANK_SHARE = 1e-12


def unmixing(samples: Samples, method: Method, components: int) -> Floats:
    """(leads, sources). There are fewer sources than asked for if the leads span fewer."""
    centred = samples - samples.mean(axis=0)
    whitener = whitening(centred, components)
    if method == "pca":
        return whitener
    white = centred @ whitener
    if method == "amuse":
        return whitener @ amuse(white)
    return whitener @ fastica(white, np.eye(white.shape[1]))


def whitening(centred: Samples, components: int) -> Floats:
    """The leading principal axes, largest first, each over its standard deviation."""
    variances, axes = np.linalg.eigh(centred.T @ centred / len(centred))
    leading = np.flatnonzero(variances > _RANK_SHARE * variances[-1])[::-1][:components]
    return np.asarray(axes[:, leading] / np.sqrt(variances[leading]))


def amuse(white: Samples) -> Floats:
    """The eigenvectors of the symmetrised lag-1 covariance (Tong et al. 1991), smoothest first."""
    lagged = white[:-1].T @ white[1:]
    return np.linalg.eigh(lagged + lagged.T)[1][:, ::-1]


def fastica(white: Samples, start: Floats, iterations: int = MAX_ITERATIONS) -> Floats:
    """The rotation found one unit at a time with the tanh contrast (Hyvärinen 1999).

    Each column of `start` is the first guess at one unit.
    """
    rotation = np.zeros_like(start)
    for index in range(len(start)):
        found = rotation[:, :index]
        unit = _deflated(start[:, index], found)
        for _ in range(iterations):
            contrast = np.tanh(white @ unit)
            step = contrast @ white / len(white) - (1 - contrast @ contrast / len(white)) * unit
            unit, previous = _deflated(step, found), unit
            if 1 - abs(unit @ previous) < TOLERANCE:
                break
        rotation[:, index] = unit
    return rotation


def _deflated(vector: Floats, found: Floats) -> Floats:
    """A unit vector at right angles to the columns of `found`, as near to `vector` as can be."""
    rest = vector - found @ (found.T @ vector)
    if np.linalg.norm(rest) < 1e-9:  # Nothing is left of it: any free direction will do.
        free = np.eye(len(vector)) - found @ found.T
        rest = free[np.argmax(free.diagonal())]
    return np.asarray(rest / np.linalg.norm(rest))
