"""The Fourier synchrosqueezed transform (Oberlin, Meignen and Perrier 2014), at a hop of 1."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from fecgmon.signals import Floats


def fsst(signal: Floats, window: Floats) -> NDArray[np.complexfloating[Any, Any]]:
    """(samples, bins) for the bins from 0 to half the sampling rate; the window's length is even.

    Each STFT coefficient moves to the bin of its instantaneous frequency. Phases refer to the
    window's centre, so the sum over all frequencies gives the signal back.
    """
    size = len(window)
    bins = np.arange(size // 2 + 1)
    frames = sliding_window_view(np.pad(signal, (size // 2, size // 2 - 1)), size)
    plain = np.fft.rfft(frames * window)
    sloped = np.fft.rfft(frames * np.gradient(window))
    ratio = np.divide(sloped, plain, out=np.zeros_like(plain), where=plain != 0)
    moved = np.rint(bins - ratio.imag * size / (2 * np.pi)).clip(0, bins[-1]).astype(int)
    # The two end bins have no mirror image, so they hold half of what the others stand for.
    weights = np.where((bins == 0) | (bins == bins[-1]), 0.5, 1.0)
    centred = (plain * weights * (-1.0) ** bins).ravel()
    cells = (moved + len(bins) * np.arange(len(signal))[:, None]).ravel()
    squeezed = np.bincount(cells, centred.real, plain.size) + 1j * np.bincount(
        cells, centred.imag, plain.size
    )
    return squeezed.reshape(plain.shape)
