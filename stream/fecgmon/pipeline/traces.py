"""Puts the four traces of `Waveforms` together."""

import numpy as np

from fecgmon.signals import Floats, Samples


def join_traces(
    unfiltered: Samples, residual: Floats, estimate: Floats, separated: Floats
) -> Samples:
    """(samples, 4 x leads) float32, NaN wherever the (samples, leads) input was.

    The others are (leads, samples); `separated` holds the network's fetal rows, then its maternal.
    """
    leads = len(residual)
    kinds = residual + estimate, separated[leads:], residual, separated[:leads]
    traces = np.concatenate(kinds, dtype=np.float32).T.copy()
    missing = np.isnan(unfiltered)
    if missing.any():
        traces[np.tile(missing, len(kinds))] = np.nan
    return traces
