"""Missing samples, for methods that work on whole arrays."""

import numpy as np

from fecgmon.signals import Floats


def bridged(rows: Floats) -> Floats:
    """A float64 copy of (rows, samples) with straight lines across holes; an empty row is zeros."""
    filled = np.array(rows, np.float64, order="C")
    known = np.isfinite(filled)
    for index in np.flatnonzero(~known.all(axis=1)):
        at = np.flatnonzero(known[index])
        holes = np.flatnonzero(~known[index])
        filled[index, holes] = np.interp(holes, at, filled[index, at]) if len(at) else 0.0
    return filled
