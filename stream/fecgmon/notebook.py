"""One call from a recording to arrays and tables."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fecgmon.errors import InputError, import_extra
from fecgmon.event_arrays import event_array
from fecgmon.events import Event
from fecgmon.in_memory import open_in_memory
from fecgmon.offline import open_monitorable, play
from fecgmon.readers import Recording
from fecgmon.readers.opening import choose_leads
from fecgmon.settings import Settings
from fecgmon.signals import RATE_HZ
from fecgmon.tocogram import RecordingWithToco
from fecgmon.waveforms import TRACE_KINDS, FetalEcg, Waveforms


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """All that the monitor made of one recording. Times are seconds from its first sample."""

    lead_names: tuple[str, ...]
    #: Of the waveforms and the shapes; empty where the input gives none.
    unit: str
    events: tuple[Event, ...]
    #: The separated signals of the whole recording, at 250 Hz.
    waveforms: Waveforms
    #: The wide-band fetal ECG; None unless `Settings.fetal_ecg` asked for it.
    fetal_ecg: FetalEcg | None

    @property
    def beats(self) -> NDArray[np.void]:
        """Of both hearts: `beats["t"][beats["heart"] == "fetal"]` are the fetal ones."""
        return self.array("beat")

    @property
    def rates(self) -> NDArray[np.void]:
        """`t`, and `fetal` and `maternal` in bpm, four times a second."""
        return self.array("rate")

    @property
    def contractions(self) -> NDArray[np.void]:
        """Each began at `t` and lasted `seconds`."""
        return self.array("contraction")

    @property
    def shapes(self) -> NDArray[np.void]:
        """The averaged fetal beats. `shapes["leads"]` is (shapes, leads, samples)."""
        return self.array("shape")

    def array(self, type: str) -> NDArray[np.void]:
        """The events of a type, such as `uterus`, as a structured array of their fields.

        A figure that is not known is NaN, and `fetus` is 0 unless the event is about one twin.
        """
        return event_array(self.events, type)

    def table(self, type: str) -> Any:
        """The same as a pandas DataFrame. The type `signal` gives `t` and the waveforms."""
        pandas = import_extra("pandas", "pandas")
        if type == "signal":
            run = self.waveforms
            table = pandas.DataFrame(run.samples, columns=run.names)
            table.insert(0, "t", (run.start + np.arange(len(run.samples))) / RATE_HZ)
            return table
        array = self.array(type)
        columns = {name: array[name] for name in array.dtype.names or ()}
        return pandas.DataFrame({k: v if v.ndim == 1 else list(v) for k, v in columns.items()})

    def __repr__(self) -> str:
        seconds = len(self.waveforms.samples) / RATE_HZ
        hearts = self.beats["heart"].tolist()
        return (
            f"<Result of {self.waveforms.stream}: {seconds:g} s of {', '.join(self.lead_names)}; "
            f"{hearts.count('fetal')} fetal and {hearts.count('maternal')} maternal beats, "
            f"{len(self.contractions)} contractions, {len(self.shapes)} shapes>"
        )


def analyze(
    source: Any,
    *,
    fs: float | None = None,
    channels: str | int | Sequence[str | int] | None = None,
    toco: str | int | None = None,
    settings: Settings | None = None,
) -> Result:
    """Runs the monitor over a whole recording, and keeps all that it gives in memory.

    `source` is a path, an MNE `Raw`, a pandas `DataFrame`, or an array of (samples, channels)
    with NaN for missing values. `fs` gives or overrides the rate in Hz. `channels` choose the
    leads and `toco` a tocogram, by name or by number from 1. Raises InputError.
    """
    settings = settings or Settings()
    if settings.toco is not None:
        raise InputError("give the tocogram's channel to analyze as toco=, not in the settings")
    recording = _open(source, channels, fs, toco)
    runs: list[Waveforms] = []
    wide: list[FetalEcg] = []
    on_fetal_ecg = wide.append if settings.fetal_ecg else None
    events = tuple(play(recording, settings, runs.append, on_fetal_ecg=on_fetal_ecg))
    nothing = np.empty((0, len(TRACE_KINDS) * len(recording.lead_names)), np.float32)
    return Result(
        lead_names=recording.lead_names,
        unit=recording.unit,
        events=events,
        waveforms=Waveforms(
            recording.name, 0, np.concatenate([nothing, *(run.samples for run in runs)])
        ),
        fetal_ecg=(
            replace(wide[0], samples=np.concatenate([run.samples for run in wide]))
            if wide
            else None
        ),
    )


def _open(
    source: Any,
    channels: str | int | Sequence[str | int] | None,
    fs: float | None,
    toco: str | int | None,
) -> Recording:
    if channels is not None and not isinstance(channels, str):
        channels = np.array(channels, object).ravel().tolist()  # A number, or an array of any kind.
    if isinstance(source, str | os.PathLike):
        return open_monitorable(os.fspath(source), channels, fs, toco)
    file = open_in_memory(source)
    if fs is None and file.frame_hz is None:
        raise InputError("the samples do not tell their rate: give it in Hz as fs=")
    if channels is None and file.abdominal == []:
        raise InputError("no good channel of the Raw is an abdominal lead: choose with channels=")
    recording = choose_leads(file, channels, fs, "abdominal")
    return recording if toco is None else RecordingWithToco(recording, toco, fs)
