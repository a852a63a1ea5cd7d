"""Labels each sample of a window as P, QRS, T or none."""

from pathlib import Path

import numpy as np

from fecgmon.delineation.inputs import MISSING, network_input
from fecgmon.denoising.denoiser import Denoiser
from fecgmon.inference.weights import load_network
from fecgmon.preprocessing.holes import bridged
from fecgmon.settings import Settings
from fecgmon.signals import Flags, Floats, Ints

#: A hole shorter than this (20 ms) is bridged, and costs no wave.
_HOLE_SAMPLES = 5
#: A lead that holds one value for 0.8 s is off.
_FLAT_SAMPLES = 200


class Labeller:
    """Denoises if the settings say so, then runs the wave network."""

    def __init__(self, settings: Settings, weights: Path | None = None) -> None:
        self._runner = load_network("waves", settings.device, weights)
        self._denoiser = Denoiser("ecg", settings.device) if settings.denoise else None

    def label(self, windows: Floats) -> tuple[Ints, Floats]:
        """The label and its probability for each sample of (leads, WINDOW), unfiltered."""
        signals = bridged(windows)
        off = _long_runs(~np.isfinite(windows), _HOLE_SAMPLES)
        off |= _long_runs(np.diff(signals, prepend=signals[:, :1]) == 0, _FLAT_SAMPLES)
        labels, sureness = np.full(windows.shape, MISSING), np.zeros(windows.shape)
        if (usable := ~off.all(axis=1)).any():
            signals = signals[usable]
            if self._denoiser:
                signals = self._denoiser.clean_windows(signals)
            (logits,) = self._runner.run({"ecg": network_input(signals)})
            labels[usable] = logits.argmax(axis=1)
            sureness[usable] = 1 / np.exp(logits - logits.max(axis=1, keepdims=True)).sum(axis=1)
        labels[off] = MISSING
        return labels, sureness


def _long_runs(flags: Flags, length: int) -> Flags:
    """Only those flags that stand in a run of `length` or more along their row."""
    kept = np.zeros_like(flags)
    for row in np.flatnonzero(flags.sum(axis=1) >= length):
        runs = np.flatnonzero(np.diff(flags[row], prepend=False, append=False)).reshape(-1, 2)
        for start, stop in runs[runs[:, 1] - runs[:, 0] >= length]:
            kept[row, start:stop] = True
    return kept
