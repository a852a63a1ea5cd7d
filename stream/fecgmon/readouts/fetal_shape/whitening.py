"""Combines an average's leads so that their slow noise is alike and independent.

Noise that the leads share then cancels, and a noisy lead counts for little.
"""

import numpy as np

from fecgmon.compiled import kernel
from fecgmon.loops import dot
from fecgmon.readouts.fetal_shape.grid import BEFORE, COARSE, EPOCH
from fecgmon.readouts.fetal_shape.smoothing import smoothed
from fecgmon.signals import Floats

#: A heart is about a dipole. With more directions than this, noise would pass for a wave in one.
_MOST_DIRECTIONS = 4
_QRS = slice(BEFORE - 25, BEFORE + 25)
#: In coarse samples: the stretches around P and T in which noise is measured.
_QUIET = ((2, (BEFORE - 22) // COARSE), ((BEFORE + 26) // COARSE, (BEFORE + 170) // COARSE))
_WHITENED_LAG = 5
# The covariance rests on few values, so it is drawn this far towards independent leads.
_SHRINKAGE = 0.1
# No direction is taken to be quieter than this share of the QRS.
_LEAST_NOISE = 0.002


class Whitened:
    """Made from (leads, EPOCH) `lines` and their coarse (leads, bins, samples) `errors`."""

    def __init__(self, lines: Floats, errors: Floats) -> None:
        self._size = float(np.ptp(lines[:, _QRS], axis=1).max())
        self._errors = errors.reshape(len(errors), -1)
        covariance = _change_covariance(errors, _WHITENED_LAG)
        own = _SHRINKAGE * covariance.diagonal() + (_LEAST_NOISE * self._size) ** 2
        variances, axes = np.linalg.eigh(covariance + np.diag(own))
        self._forth, self._back = (axes / np.sqrt(variances)).T, axes * np.sqrt(variances)
        if len(lines) > _MOST_DIRECTIONS:
            qrs = self._forth @ np.diff(lines[:, _QRS])
            kept = np.linalg.eigh(qrs @ qrs.T)[1][:, -_MOST_DIRECTIONS:]
            self._forth, self._back = kept.T @ self._forth, self._back @ kept
        #: (directions, EPOCH)
        self.lines: Floats = self._forth @ lines

    def standard_error(self, direction: Floats, lag: int, taps: Floats) -> float:
        """Of a change over `lag` samples along a unit `direction`, smoothed by coarse `taps`."""
        errors = (direction @ self._forth @ self._errors).reshape(-1, EPOCH // COARSE)
        coarse_lag = min(max(round(lag / COARSE), 1), 16)
        return float(_change_covariance(smoothed(errors, taps)[None], coarse_lag)[0, 0] ** 0.5)

    def share_of_qrs(self, direction: Floats) -> float:
        """The size of a unit step along `direction`, in the lead that shows it best."""
        return float(np.abs(self._back @ direction).max()) / self._size


@kernel
def _change_covariance(errors: Floats, lag: int) -> Floats:
    """Between leads, of the average's error in a change over `lag` coarse samples."""
    leads, bins = errors.shape[0], errors.shape[1]
    covariance, changes = np.zeros((leads, leads)), np.zeros((leads, bins * errors.shape[2]))
    count = 0
    for row in range(bins):
        for first, last in _QUIET:
            for lead in range(leads):
                source, target = errors[lead, row, first:], changes[lead, count:]
                for index in range(last - first - lag):
                    target[index] = source[index + lag] - source[index]
            count += last - first - lag
    for lead in range(leads):
        for other in range(lead + 1):
            product = dot(changes[lead, :count], changes[other]) * bins / count
            covariance[lead, other] = covariance[other, lead] = product
    return covariance
