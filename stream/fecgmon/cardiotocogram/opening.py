"""Opens a cardiotocogram, and brings it to four samples a second."""

import contextlib
import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fecgmon.cardiotocogram import fhr
from fecgmon.cardiotocogram.channels import fetal_rates, find_roles
from fecgmon.errors import InputError, blamed_on
from fecgmon.physionet import local_path
from fecgmon.readers import Recording
from fecgmon.readers.discovery import find_records
from fecgmon.readers.leads import default_leads, display_names
from fecgmon.readers.opening import open_signals
from fecgmon.readers.recording import record_name
from fecgmon.readers.signal_file import SignalFile
from fecgmon.readouts.timeline import TICKS_HZ
from fecgmon.signals import MIN_INPUT_HZ, Floats

#: Monitors write 0, or some other value outside this range, where they have no rate.
_POSSIBLE_BPM = (25, 300)
#: With fewer samples than this, an episode of 15 s cannot be told.
_SLOWEST_HZ = 0.2
_FASTEST_TABLE_HZ = 10


@dataclass(frozen=True, kw_only=True)
class Cardiotocogram:
    """Each series has one value every 0.25 s, and NaN where there is none."""

    path: Path
    name: str
    #: One series for each fetus.
    fetal_bpm: tuple[Floats, ...]
    maternal_bpm: Floats | None = None
    #: In the file's own units.
    tocogram: Floats | None = None
    channel_names: tuple[str, ...] = ()
    #: What a user should know about how the file was understood.
    notes: tuple[str, ...] = ()

    @property
    def seconds(self) -> float:
        return len(self.fetal_bpm[0]) / TICKS_HZ

    def describe(self) -> str:
        """One line on what is read."""
        summary = f"{self.name}: {', '.join(self.channel_names)}, {self.seconds:g} s"
        return "; ".join([summary, *self.notes])


def is_cardiotocogram(path: str | Path) -> bool:
    """Whether it holds a fetal rate, and no ECG to monitor. False for what cannot be read."""
    if Path(path).suffix.lower() == fhr.SUFFIX:
        return True
    try:
        file = _open(Path(path))
    except (InputError, OSError):
        return False
    leads = [file.channels[index] for index in default_leads(file, "abdominal")]
    has_ecg = any((file.frame_hz or 0) * lead.per_frame >= MIN_INPUT_HZ for lead in leads)
    return bool(fetal_rates(file)) and not has_ecg


def find_cardiotocograms(paths: Iterable[Path]) -> list[Path]:
    """Each record once. Folders are searched in depth, and what else they hold is passed over."""
    records: dict[Path, Path] = {}
    for path in map(local_path, paths):
        found = _cardiotocograms_in(path) if path.is_dir() else find_records([path])
        if not found:
            raise InputError(f"{path}: the folder holds no cardiotocogram")
        for record in found:
            records.setdefault(record.resolve(), record)
    return list(records.values())


def open_cardiotocogram(
    path: str | Path, channels: str | None = None, fs: float | None = None, fetuses: int = 1
) -> Cardiotocogram:
    """Opens a `.fhr` file, or any recording with a channel named FHR, and UC if it has one.

    `channels` are names or numbers from 1, comma-separated: the rate, then the tocogram.
    `fs` overrides the file's own rate.
    """
    with blamed_on(path):
        file = _open(Path(path))
        roles = find_roles(file, channels, fetuses)
        indices = [i for i in (*roles.fetal, roles.maternal, roles.tocogram) if i is not None]
        names = display_names(file.channels)
        recording = Recording(file, indices, _rate_of_table(file) if fs is None else fs)
        if recording.fs < _SLOWEST_HZ:
            raise InputError(
                f"it has a sample every {1 / recording.fs:g} s, too few for a trace; "
                "if that is wrong, give the true rate with --fs"
            )
        series = {}
        for index in indices:
            # One at a time: a slower rate must not be interpolated into its losses.
            own = Recording(file, [index], _own_rate(recording, index))
            values: Floats = own.read()[:, 0].astype(np.float64)
            if index != roles.tocogram:
                values = _as_rate(values, names[index])
            series[index] = _at_ticks(values, own.fs, math.ceil(recording.seconds * TICKS_HZ))
    return Cardiotocogram(
        path=file.path,
        name=record_name(file.path),
        fetal_bpm=tuple(series[index] for index in roles.fetal),
        maternal_bpm=None if roles.maternal is None else series[roles.maternal],
        tocogram=None if roles.tocogram is None else series[roles.tocogram],
        channel_names=tuple(names[index] for index in indices),
        notes=tuple(file.notes),
    )


def _cardiotocograms_in(folder: Path) -> list[Path]:
    found = {path for path in folder.rglob("*") if path.suffix.lower() == fhr.SUFFIX}
    with contextlib.suppress(InputError):  # It holds nothing in any other format.
        found.update(filter(is_cardiotocogram, find_records([folder])))
    return sorted(found)


def _open(path: Path) -> SignalFile:
    if path.suffix.lower() == fhr.SUFFIX:
        return fhr.open_fhr(local_path(path))
    return open_signals(path)


def _rate_of_table(file: SignalFile) -> float | None:
    """Where a time column names no unit, the readers guess for an ECG; a trace is far slower."""
    step = file.time_step
    if not step or (file.frame_hz and file.frame_hz <= _FASTEST_TABLE_HZ):
        return None
    for unit, unit_s in (("seconds", 1), ("milliseconds", 1e-3)):
        if _SLOWEST_HZ <= 1 / (step * unit_s) <= _FASTEST_TABLE_HZ:
            file.notes = [note for note in file.notes if "names no unit" not in note]
            file.notes.append(f"the time column names no unit, and is taken to be in {unit}")
            return round(1 / (step * unit_s), 6)
    raise InputError(
        f"its time column steps by {step:g}, in no stated unit: give the rate in Hz with --fs"
    )


def _own_rate(recording: Recording, index: int) -> float:
    channels = recording.file.channels
    fastest = max(channels[other].per_frame for other in recording.indices)
    return recording.fs * channels[index].per_frame / fastest


def _as_rate(values: Floats, name: str) -> Floats:
    low, high = _POSSIBLE_BPM
    possible = (values >= low) & (values <= high)
    if 2 * possible.sum() < (values > 0).sum():
        raise InputError(f"{name} is no heart rate in bpm: it is mostly outside {low} to {high}")
    return np.where(possible, values, np.nan)


def _at_ticks(values: Floats, fs: float, ticks: int) -> Floats:
    """The value that held at each tick."""
    rows = (np.arange(ticks) * (fs / TICKS_HZ) + 1e-6).astype(np.intp)
    return np.asarray(values[np.minimum(rows, len(values) - 1)])
