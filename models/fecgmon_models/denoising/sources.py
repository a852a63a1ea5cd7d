"""Clean signals and artefacts to mix, split by person and recording."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import edfio
import numpy as np
import wfdb
from scipy.io import loadmat
from scipy.io.matlab import MatReadError

from fecgmon.denoising.formats import FORMATS
from fecgmon.errors import InputError
from fecgmon.preprocessing.spectral import band_pass, change_rate
from fecgmon.signals import RATE_HZ, Floats
from fecgmon_models.adult_noise import Split
from fecgmon_models.datasets import adult_records, data_folder

EEG_HZ = FORMATS["eeg"].rate_hz
EPOCH = 512
LONG_WINDOW = 4 * EPOCH
_EEG_PEOPLE = {"train": slice(0, -3), "validation": slice(-3, -2), "test": slice(-2, None)}
_EOG_RECORDINGS = {
    "train": ("eogert.mat", "S001R01.edf", "S002R01.edf"),
    "validation": ("S003R01.edf",),
    "test": ("eog_200hz.csv", "S004R01.edf"),
}
_EEG_BAND_HZ = (1.0, 80.0)
_EOG_BAND_HZ = (0.3, 10.0)
#: While the eyes rest, a lead beside them holds EEG. Its largest third holds their movements.
_MOVING_QUANTILE = 2 / 3
_EOG_PART = EPOCH * 3 // 2
_EPOCH_SHARES = {"train": (0.0, 0.8), "validation": (0.8, 0.9), "test": (0.9, 1.0)}


@dataclass(frozen=True)
class Pool:
    """Signals from which segments are drawn."""

    traces: Sequence[Floats]
    #: The part of each trace in which a segment may lie; None for all of it.
    parts: Sequence[range] | None = None

    def draw(self, samples: int, rng: np.random.Generator, context: int = 0) -> Floats:
        """A random segment that is not flat, with mean 0 and RMS 1.

        `context` more samples of its trace lie on each side, mirrored where the trace ends. They
        do not change which segment is drawn.
        """
        for _ in range(100):
            index = int(rng.integers(len(self.traces)))
            trace = self.traces[index]
            part = self.parts[index] if self.parts else range(len(trace))
            start = part.start + int(rng.integers(len(part) - samples + 1))
            segment = trace[start : start + samples]
            if np.ptp(segment) > 0:
                first, stop = start - context, start + samples + context
                wide = trace[max(first, 0) : stop]
                if len(wide) < stop - first:
                    wide = np.pad(wide, (max(-first, 0), max(stop - len(trace), 0)), "reflect")
                return np.asarray((wide - segment.mean()) / segment.std())
        raise InputError("the training signals are flat")


def eeg_pool(split: Split, *, prepared: bool) -> Pool:
    """EEGMAT: the last two people test, and the one before them validates. Prepared is 1-80 Hz."""
    traces = []
    for path in _present(sorted((data_folder() / "eeg").glob("*.edf"))[_EEG_PEOPLE[split]], "eeg"):
        for signal in edfio.read_edf(path).signals:
            if signal.label.startswith("EEG") and "A2-A1" not in signal.label:
                # The files end in up to a second of padding.
                traces.append(change_rate(signal.data, signal.sampling_frequency, EEG_HZ)[:-EPOCH])
    return Pool([band_pass(row, EEG_HZ, *_EEG_BAND_HZ) for row in traces] if prepared else traces)


def eog_pool(split: Split, *, prepared: bool) -> Pool:
    """Parts of 1.5 epochs, so that a drawn epoch can be shifted.

    Prepared, and always from forehead EEG, only those in which the eyes move.
    """
    paths = [data_folder() / "eog" / name for name in _EOG_RECORDINGS[split]]
    traces: list[Floats] = []
    parts: list[range] = []
    for path in _present(paths, "eog"):
        rows, fs = _read_eog(path)
        for trace in band_pass(change_rate(rows, fs, EEG_HZ), EEG_HZ, *_EOG_BAND_HZ):
            starts = np.arange(0, len(trace) - _EOG_PART + 1, EPOCH // 4)
            if prepared or path.suffix == ".edf":
                sizes = trace[starts[:, None] + np.arange(EPOCH // 2, EPOCH)].std(axis=1)
                starts = starts[sizes > np.quantile(sizes, _MOVING_QUANTILE)]
            traces += [trace] * len(starts)
            parts += [range(start, start + _EOG_PART) for start in starts]
    return Pool(traces, parts)


def ecg_pool(split: Split) -> Pool:
    """QT Database leads at 0.5-100 Hz. Every tenth training record validates."""
    headers = adult_records(held_out=split == "test")
    if split != "test":
        headers = [h for i, h in enumerate(headers) if (i % 10 == 9) == (split == "validation")]
    traces: list[Floats] = []
    for header in _present(headers, "qtdb"):
        rows = np.nan_to_num(wfdb.rdrecord(str(header.with_suffix(""))).p_signal.T)
        traces.extend(band_pass(rows, RATE_HZ, 0.5, 100.0).astype(np.float32))
    return Pool(traces)


def benchmark_pool(folder: Path, name: str, split: Split) -> Pool:
    """A share of the epochs in EEGdenoiseNet's `EEG_all_epochs.mat` or `EOG_all_epochs.mat`."""
    path = folder / f"{name}_all_epochs.mat"
    try:
        epochs = loadmat(str(path))[path.stem]
    except (OSError, ValueError, KeyError, IndexError, NotImplementedError, MatReadError) as error:
        raise InputError(f"cannot read the array {path.stem} from {path}: {error}") from error
    if epochs.shape[1:] != (EPOCH,) or len(epochs) < 10 or not np.isfinite(epochs).all():
        raise InputError(f"{path} must hold 10 or more rows of {EPOCH} finite samples")
    first, last = _EPOCH_SHARES[split]
    return Pool(list(epochs[int(first * len(epochs)) : int(last * len(epochs))]))


def _read_eog(path: Path) -> tuple[Floats, float]:
    if path.suffix == ".mat":
        arrays = loadmat(str(path))
        return np.vstack([arrays["EOGh"], arrays["EOGv"]]).astype(float), arrays["fs"].item()
    if path.suffix == ".csv":
        return np.loadtxt(path, delimiter=",", skiprows=1).T, 200.0
    forehead = [s for s in edfio.read_edf(path).signals if s.label.startswith("Fp")]
    return np.stack([signal.data for signal in forehead]), forehead[0].sampling_frequency


def _present(paths: list[Path], folder: str) -> list[Path]:
    if not paths or not all(path.is_file() for path in paths):
        raise InputError(f"recordings are missing from {data_folder() / folder}")
    return paths
