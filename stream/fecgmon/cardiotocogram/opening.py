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
from fecgmon.readers.timing import SECONDS
from fecgmon.readouts.timeline import TICKS_HZ
from fecgmon.signals import MIN_INPUT_HZ, Floats

#: Monitors write 0, or some other value outside this range, where they have no rate.
_POSSIBLE_BPM = (25, 300)
#: With fewer samples than this, an episode of 15 s cannot be told.
_SLOWEST_HZ = 0.2
_FASTEST_TABLE_HZ = 10
#: Times in whole seconds lie up to one off an even rate. Further off, the rate is not even.
_MISPLACED_S = 2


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


def is_cardiotocogram(
    path: str | Path, channels: str | None = None, fs: float | None = None
) -> bool:
    """Whether it holds a fetal rate, and no ECG to monitor. False for what cannot be read.

    Chosen `channels` need not be named as a rate, if the file is plainly too slow for an ECG.
    """
    if Path(path).suffix.lower() == fhr.SUFFIX:
        return True
    try:
        file = _open(Path(path))
    except (InputError, OSError):
        return False
    if channels is not None and _is_slow(file, fs):
        return True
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
        series, ticks = {}, math.ceil(recording.seconds * TICKS_HZ)
        times = _uneven_times(recording) if fs is None else None
        for index in indices:
            # One at a time: a slower rate must not be interpolated into its losses.
            own = Recording(file, [index], _own_rate(recording, index))
            read = own.read()[:, 0] if times is None else file.read(0, len(times), [index])[0]
            values: Floats = read.astype(np.float64)
            if index != roles.tocogram:
                values = _as_rate(values, names[index])
            series[index] = (
                _at_ticks(values, own.fs, ticks) if times is None else _by_times(values, times)
            )
    unread = [name for index, name in enumerate(names) if index not in indices]
    if unread and channels is None and file.is_table:
        file.notes.append(f"not read: {', '.join(unread)}")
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


def _is_slow(file: SignalFile, fs: float | None) -> bool:
    if fs is None and file.frame_hz:
        fs = file.frame_hz * max(channel.per_frame for channel in file.channels)
    # A step of 1 or more, in no stated unit, may be an ECG's milliseconds.
    if fs is None and file.time_step and file.time_step < 1:
        fs = 1 / file.time_step
    return fs is not None and 0 < fs <= _FASTEST_TABLE_HZ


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


def _uneven_times(recording: Recording) -> Floats | None:
    """Each row's time in seconds, if one rate would misplace them, as with a row for each beat."""
    file = recording.file
    if file.read_times is None:
        return None
    times = file.read_times()
    if not (np.isfinite(times).all() and (np.diff(times) >= 0).all()):
        return None
    times = times - times[0]
    even = np.concatenate([run.onset + np.arange(run.frames) for run in file.runs]) / recording.fs
    # The rate came from these times, so their unit is the one that gives the same length.
    for unit_s in set(SECONDS.values()):
        if math.isclose(times[-1] * unit_s, even[-1], rel_tol=0.1):
            return times * unit_s if np.abs(times * unit_s - even).max() > _MISPLACED_S else None
    return None


def _by_times(values: Floats, times: Floats) -> Floats:
    """The latest value at each tick, unless it is older than any heartbeat is long."""
    ticks = np.arange(int(times[-1] * TICKS_HZ) + 1) / TICKS_HZ
    rows = np.searchsorted(times, ticks, side="right") - 1
    held_s = max(60 / _POSSIBLE_BPM[0], 2 * float(np.median(np.diff(times))))
    return np.where(ticks - times[rows] <= held_s, values[rows], np.nan)


def _at_ticks(values: Floats, fs: float, ticks: int) -> Floats:
    """The value that held at each tick."""
    rows = (np.arange(ticks) * (fs / TICKS_HZ) + 1e-6).astype(np.intp)
    return np.asarray(values[np.minimum(rows, len(values) - 1)])
