"""Real baseline wander, electrode motion and muscle noise, from the MIT-BIH noise records."""

from typing import Literal, TypeAlias

import numpy as np
import wfdb
from scipy.signal import resample_poly

from fecgmon.errors import InputError
from fecgmon.signals import RATE_HZ, Floats
from fecgmon_models.datasets import data_folder

Split: TypeAlias = Literal["train", "validation", "test"]
#: There is one half-hour of each kind, so the split is by time.
_SHARES = {"train": (0.0, 0.7), "validation": (0.7, 0.8), "test": (0.8, 1.0)}


class AdultNoise:
    """Draws segments of noise at 250 Hz."""

    def __init__(self, split: Split) -> None:
        self._kinds = [_read(name, *_SHARES[split]) for name in ("bw", "em", "ma")]

    def draw(self, samples: int, rng: np.random.Generator) -> Floats:
        """A random blend of the three kinds, often mostly one, with mean 0 and RMS 1."""
        blend = np.zeros(samples)
        for traces, share in zip(self._kinds, rng.dirichlet([0.5] * 3), strict=True):
            start = rng.integers(traces.shape[1] - samples)
            piece = traces[rng.integers(len(traces)), start : start + samples]
            blend += rng.choice([-1, 1]) * share * (piece - piece.mean()) / piece.std()
        return np.asarray(blend / blend.std())


def _read(name: str, first: float, last: float) -> Floats:
    path = data_folder() / "nstdb" / name
    if not path.with_suffix(".hea").is_file():
        raise InputError(f"no noise record at {path}.hea")
    record = wfdb.rdrecord(str(path))
    traces = resample_poly(record.p_signal.T, RATE_HZ, int(record.fs), axis=1, padtype="line")
    return np.asarray(traces[:, int(first * traces.shape[1]) : int(last * traces.shape[1])])
