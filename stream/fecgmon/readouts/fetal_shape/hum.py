"""Takes mains hum out without ringing.

A notch rings because it takes the QRS for hum. Here sinusoids are fitted to each second of signal
between the QRS complexes, and subtracted from all of it.
"""

import numpy as np

from fecgmon.compiled import kernel
from fecgmon.loops import add_scaled, dot, factorise, is_known, solve
from fecgmon.readouts.fetal_shape.grid import BLOCK, WIDE_HZ
from fecgmon.signals import MAINS_HZ, Floats, Ints

_SPAN = WIDE_HZ
# The fit is made on second differences over this lag, in which P, T and wander are all but gone.
_LAG = 2
_FITTED = _SPAN - 2 * _LAG
#: Samples left out on each side of a beat.
_MATERNAL_REACH, _FETAL_REACH = 30, 18
# A QRS keeps this much weight, so that the fit stands even where beats cover everything.
_QRS_WEIGHT = 0.005


def _sinusoids() -> tuple[Floats, Floats]:
    """Orthonormal rows that span the hum's second differences, and the hum that gives each.

    The fundamental's size and phase are parabolas in time, which follows a grid 0.2 Hz off.
    """
    t = np.arange(_SPAN) / WIDE_HZ
    along = np.linspace(-1, 1, _SPAN)
    terms = [(hz, power) for hz in MAINS_HZ for power in range(3)]
    terms += [(2 * hz, power) for hz in MAINS_HZ for power in range(2)]
    hum = np.array(
        [
            along**power * wave(2 * np.pi * hz * t)
            for hz, power in terms
            for wave in (np.cos, np.sin)
        ]
    )
    bends = hum[:, : -2 * _LAG] - 2 * hum[:, _LAG:-_LAG] + hum[:, 2 * _LAG :]
    basis, triangle = np.linalg.qr(bends.T)
    return np.ascontiguousarray(basis.T), np.ascontiguousarray(np.linalg.solve(triangle.T, hum))


_BENDS, _HUM = _sinusoids()


def remove_hum(signal: Floats, start: int, maternal: Ints, fetal: Ints) -> None:
    """From the block of `signal` at `start`, in place. The beats are indices into `signal`."""
    weights = np.ones(BLOCK)
    _leave_out(weights, maternal - start, _MATERNAL_REACH)
    _leave_out(weights, fetal - start, _FETAL_REACH)
    for first in range(0, BLOCK, _SPAN):
        _remove(signal, start + first, weights[first + _LAG :], _BENDS, _HUM)


@kernel
def _leave_out(weights: Floats, beats: Ints, reach: int) -> None:
    for beat in beats:
        for index in range(max(beat - reach, 0), min(beat + reach + 1, len(weights))):
            weights[index] = _QRS_WEIGHT


@kernel
def _remove(signal: Floats, start: int, weights: Floats, bends: Floats, hum: Floats) -> None:
    terms = len(bends)
    gram, weighted, sizes = np.empty((terms, terms)), np.empty(_FITTED), np.empty(terms)
    for row in range(terms):
        for index in range(_FITTED):
            weighted[index] = weights[index] * bends[row, index]
        for column in range(row + 1):
            gram[row, column] = dot(weighted, bends[column])
    factorise(gram)
    for lead in range(len(signal)):
        line = signal[lead, start : start + _SPAN]
        for index in range(_FITTED):
            bend = line[index] - 2.0 * line[index + _LAG] + line[index + 2 * _LAG]
            weighted[index] = weights[index] * bend if is_known(bend) else 0.0
        for row in range(terms):
            sizes[row] = dot(weighted, bends[row])
        solve(gram, sizes)
        for row in range(terms):
            add_scaled(line, hum[row], -sizes[row])
