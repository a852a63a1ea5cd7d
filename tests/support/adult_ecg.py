"""A textbook ECG whose waves lie at known times."""

import numpy as np

R_PEAKS_S = 0.5 + 0.85 * np.arange(14)
#: P, Q, R, S and T: seconds from the R peak, width in seconds, height in mV.
_WAVES = (
    *((-0.16, 0.022, 0.13), (-0.025, 0.008, -0.1), (0, 0.011, 1)),
    *((0.028, 0.009, -0.25), (0.26, 0.045, 0.3)),
)


def adult_ecg(fs=250):
    """12.2 s, as (samples, 1)."""
    since_r = np.arange(round(12.2 * fs))[:, None] / fs - R_PEAKS_S
    beats = sum(mv * np.exp(-0.5 * ((since_r - at) / width) ** 2) for at, width, mv in _WAVES)
    return beats.sum(axis=1, keepdims=True)
