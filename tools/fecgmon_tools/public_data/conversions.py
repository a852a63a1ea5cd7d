"""Makes the files that the benchmarks read in another form than PhysioNet's.

Each function takes a downloaded record, and the folder to write in.
"""

from pathlib import Path

import numpy as np
from scipy.io import savemat

from fecgmon.errors import InputError
from fecgmon.preprocessing.spectral import change_rate
from fecgmon.readers import Recording, open_recording
from fecgmon.readers.true_sources import read_sources
from fecgmon.readers.wfdb.header import read_header
from fecgmon.signals import Samples
from fecgmon.writers.signals import SignalWriter

_FECGSYNDB_CHANNEL, _FECGSYNDB_S = 19, 60
_NINFEA_HZ = 512
_ICELANDIC_S = 500


def fecgsyndb_minute(simulation: Path, folder: Path) -> None:
    """The first minute of one channel: the mixture, and the two hearts alone."""
    recording = open_recording(simulation, [_FECGSYNDB_CHANNEL])
    sources = read_sources(recording)
    if sources is None:
        raise InputError(f"{simulation.name} lacks its maternal source")
    minute = slice(round(_FECGSYNDB_S * recording.fs))
    np.savez(
        folder / f"sample_ch{_FECGSYNDB_CHANNEL}_1min.npz",
        mix=recording.read()[minute, 0],
        fecg=sources.fetal[minute, 0],
        mecg=sources.maternal[minute, 0],
        fs=round(recording.fs),
        channel=_FECGSYNDB_CHANNEL,
        source=f"{simulation.name} ch{_FECGSYNDB_CHANNEL}",
    )


def ninfea_at_512_hz(record: Path, folder: Path) -> None:
    """The abdominal and chest leads."""
    recording = open_recording(record, leads="ecg")
    samples = change_rate(recording.read().T.astype(np.float64), recording.fs, _NINFEA_HZ).T
    _write_wfdb(folder / f"ninfea{recording.name:0>2}", recording, samples, _NINFEA_HZ)


def tpehgt_unfiltered(record: Path, folder: Path) -> None:
    """Without the filtered copy that follows each signal."""
    recording = open_recording(record, "EHG1,EHG2,EHG3,TOCO")
    _write_wfdb(folder / recording.name, recording, recording.read(), recording.fs)


def icelandic_export(record: Path, folder: Path) -> None:
    """The opening of the record in the form of PhysioNet's MAT export, with its `.info`."""
    recording, signals = open_recording(record, leads="all"), read_header(record).signals
    samples = recording.read()[: round(_ICELANDIC_S * recording.fs)]
    counts = samples * [signal.gain for signal in signals] + [s.baseline for s in signals]
    stored = np.nan_to_num(np.rint(counts), nan=np.iinfo(np.int16).min).astype(np.int16)
    savemat(folder / f"{recording.name}m.mat", {"val": stored.T})
    lines = [
        f"Source: record ehgdb/{recording.name}",
        f"val has {len(signals)} rows (signals) and {len(stored)} columns (samples/signal)",
        f"Sampling frequency: {recording.fs:g} Hz  Sampling interval: {1 / recording.fs:g} sec",
        "Row\tSignal\tGain\tBase\tUnits",
    ]
    for row, (name, signal) in enumerate(zip(recording.lead_names, signals, strict=True), 1):
        lines.append(f"{row}\t{name}\t{signal.gain}\t{signal.baseline}\t{recording.unit}")
    (folder / f"{recording.name}m.info").write_text("\n".join([*lines, ""]), "utf-8")


def _write_wfdb(record: Path, original: Recording, samples: Samples, fs: float) -> None:
    SignalWriter(record, fs, original.lead_names, original.unit, []).append(samples)
