"""Cleans signals of any length, rate and unit with a network that knows one of each."""

from pathlib import Path

import numpy as np

from fecgmon.denoising.formats import FORMATS, Kind
from fecgmon.errors import InputError
from fecgmon.inference.weights import load_network
from fecgmon.preprocessing.holes import bridged
from fecgmon.preprocessing.spectral import change_length
from fecgmon.settings import Device
from fecgmon.signals import Floats, Samples

#: Each sample lies in this many windows, whose tapered estimates are averaged: there is no seam.
_OVERLAP = 4
_BATCH = 64
_MIN_HZ = 20


class Denoiser:
    """`weights` is a file from `fecgmon train --preset denoise-KIND`; None is the shipped one."""

    def __init__(self, kind: Kind, device: Device = "auto", weights: Path | None = None) -> None:
        self._runner = load_network(f"denoise-{kind}", device, weights)
        self._format = FORMATS[kind]._replace(window=self._runner.input_shapes[0][-1])

    def clean(self, samples: Samples, fs: float) -> Samples:
        """(samples, leads) at the same rate and in the same unit. What was missing stays NaN."""
        if not fs >= _MIN_HZ:
            raise InputError(f"denoising needs a rate of {_MIN_HZ} Hz or more, not {fs:g} Hz")
        span = round(self._format.window * fs / self._format.rate_hz)
        cleaned = np.full(samples.shape, np.nan)
        for lead, values in enumerate(samples.T):
            if (known := np.isfinite(values)).any():
                signal = bridged(values[None])[0]
                padded = np.pad(signal, (0, max(0, span - len(signal))), mode="reflect")
                cleaned[known, lead] = self._overlap_add(padded, span)[: len(signal)][known]
        return cleaned

    def clean_windows(self, windows: Floats) -> Floats:
        """(windows, samples), each as long in seconds as the network's window.

        Only the artefact is resampled, so what lies above the network's band passes as it is.
        """
        centred = windows - windows.mean(axis=1, keepdims=True)
        scale = np.abs(centred).max(axis=1, keepdims=True)
        noisy = change_length(centred / np.where(scale > 0, scale, 1), self._format.window)
        (clean,) = self._runner.run({"noisy": noisy.astype(np.float32)})
        return np.asarray(centred - scale * change_length(noisy - clean, windows.shape[1]))

    def _overlap_add(self, signal: Floats, span: int) -> Floats:
        last = len(signal) - span
        starts = [*range(0, last, span // _OVERLAP), last]
        taper = np.hanning(span + 2)[1:-1]
        total, weight = np.zeros_like(signal), np.zeros_like(signal)
        for first in range(0, len(starts), _BATCH):
            batch = starts[first : first + _BATCH]
            windows = self.clean_windows(np.stack([signal[at : at + span] for at in batch]))
            for at, window in zip(batch, windows, strict=True):
                total[at : at + span] += taper * window
                weight[at : at + span] += taper
        return total / weight
