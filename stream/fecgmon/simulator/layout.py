"""Writes simulations as FECGSYNDB lays them out: one WFDB record a source, and no mixture."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from fecgmon.signals import Samples
from fecgmon.simulator.scene import Case
from fecgmon.simulator.simulation import Simulation
from fecgmon.writers.beats import BeatWriter

_FULL_SCALE = 32000


def stem_path(folder: Path, subject: int, snr_db: int, repetition: int, case: Case) -> Path:
    """subNN/snrSSdB/subNN_snrSSdB_lR[_cK], to which each source adds its name."""
    who, level = f"sub{subject:02d}", f"snr{snr_db:02d}dB"
    ending = "" if case == "none" else f"_{case}"
    return folder / who / level / f"{who}_{level}_l{repetition}{ending}"


def existing_files(stem: Path) -> list[Path]:
    """The files of this stem alone: that of the noise-free case begins every other case's."""
    sources = ("mecg", "fecg[0-9]", "noise[0-9]")
    return [path for source in sources for path in stem.parent.glob(f"{stem.name}_{source}.*")]


def write_simulation(simulation: Simulation, stem: Path, notes: Mapping[str, object]) -> None:
    """Replaces the stem's files. `notes` become each header's `#name:value` comments."""
    stem.parent.mkdir(parents=True, exist_ok=True)
    for earlier in existing_files(stem):
        earlier.unlink()
    for source, signal in simulation.sources.items():
        record = stem.with_name(f"{stem.name}_{source}")
        _write_record(record, signal, simulation.fs, notes)
        if source in simulation.beats:
            BeatWriter(record.with_suffix(".qrs"), simulation.fs).append(simulation.beats[source])


def _write_record(record: Path, signal: Samples, fs: float, notes: Mapping[str, object]) -> None:
    """By hand, as wfdb will not write channels that share a name."""
    gains = np.round(_FULL_SCALE / np.maximum(np.abs(signal).max(axis=0), 1), 6)
    digital = np.rint(signal * gains).astype("<i2")
    checksums = digital.sum(axis=0).astype(np.int16)
    lines = [
        f"{record.name} {signal.shape[1]} {fs:g} {len(signal)}",
        *(
            f"{record.name}.dat 16 {gain:.6f}(0)/uV 0 0 {first} {checksum} 0 ECG"
            for gain, first, checksum in zip(gains, digital[0], checksums, strict=True)
        ),
        *(f"#{name}:{value}" for name, value in notes.items()),
    ]
    record.with_suffix(".dat").write_bytes(digital.tobytes())
    record.with_suffix(".hea").write_text("\n".join(lines) + "\n", encoding="ascii")
