"""Records one stream: its input, its separated signals and its events."""

import contextlib
import functools
import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Self

import numpy as np

from fecgmon.errors import InputError
from fecgmon.events import Event
from fecgmon.readers import exact_copy
from fecgmon.settings import Settings
from fecgmon.signals import RATE_HZ, Samples
from fecgmon.waveforms import FetalEcg, Waveforms, trace_names
from fecgmon.writers import names
from fecgmon.writers.edf import EdfWriter
from fecgmon.writers.event_files import EventFiles
from fecgmon.writers.growing_file import GrowingFile
from fecgmon.writers.signals import SignalWriter
from fecgmon.writers.start import Start

#: Input waits in memory until there is this much, which is what a killed process can lose.
_FLUSH_S = 0.5
_GAP_PIECE_SAMPLES = 1 << 14
_MAX_WAITING_RUNS = 64


class Recorder:
    """Appends to a set of files that can be opened at any moment.

    Files of the stream's name that exist already are an error, unless `overwrite` removes them or
    `keep_earlier` moves on to NAME_2, NAME_3 and so on. A write that fails raises OSError and ends
    the recording: what came before stays readable, and later writes do nothing.

    `leads` counts or names the input's channels, a tocogram included. `settings` are the
    pipeline's: they tell of twins, a tocogram and the fetal ECG. A `compact` recording leaves out
    the separated traces and the WFDB copy of the input.
    """

    def __init__(
        self,
        folder: str | Path,
        stream: str,
        fs: float,
        leads: int | Sequence[str],
        unit: str | None = "",
        *,
        overwrite: bool = False,
        keep_earlier: bool = False,
        simulated: bool = False,
        settings: Settings | None = None,
        compact: bool = False,
        start: Start | None = None,
    ) -> None:
        settings, unit = settings or Settings(), unit or ""
        folder = Path(folder)
        folder.mkdir(parents=True, exist_ok=True)
        name = names.free_name(folder, stream, overwrite, keep_earlier)
        channels = _channel_names(leads, settings.toco)
        self._channels = len(channels)
        lead_count = len(channels) - (settings.toco is not None)
        comments = [
            f"{exact_copy.VERSION_COMMENT}{exact_copy.FORMAT_VERSION}",
            f"stream {json.dumps(stream)}",
            *([exact_copy.SIMULATED_COMMENT] if simulated else []),
            *(start.comments() if start else []),
        ]
        clock = start.clock if start else None
        #: The file to open or replay.
        self.header = folder / f"{name}.hea"
        #: Whether `write_waveforms` and `write_fetal_ecg` keep what they are given.
        self.takes_waveforms, self.takes_fetal_ecg = not compact, settings.fetal_ecg
        own = [
            *comments,
            *([f"{exact_copy.TOCOGRAM_COMMENT}{settings.toco}"] if settings.toco else []),
        ]
        own += [exact_copy.COMPACT_COMMENT] if compact else []
        self._input = SignalWriter(
            folder / name, fs, channels, unit, own, clock, header_only=compact
        )
        self._trace_writers: list[SignalWriter | EdfWriter] = []
        self._edf: EdfWriter | None = None
        if not compact:
            record = folder / (name + names.SEPARATED)
            wfdb = SignalWriter(record, RATE_HZ, trace_names(lead_count), unit, comments, clock)
            self._edf = EdfWriter(
                record.with_suffix(".edf"), lead_count, unit, comments[0], clock, wfdb.read
            )
            self._trace_writers = [wfdb, self._edf]  # In this order: the EDF is redrawn from it.
        self._fetal_ecg: SignalWriter | None = None
        self._open_fetal_ecg = functools.partial(
            SignalWriter,
            folder / (name + names.FETAL_ECG),
            names=[f"fetal_ecg_{lead + 1}" for lead in range(lead_count)],
            unit=unit,
            comments=comments,
            start=clock,
        )
        self._exact = GrowingFile(folder / (name + exact_copy.EXACT_ENDING))
        self._gaps = GrowingFile(folder / (name + exact_copy.GAPS_ENDING), b"start,samples\n")
        self._events = EventFiles(folder, name, fs, settings.fetuses)
        self._flush_samples = _FLUSH_S * fs
        self._waiting: list[Samples] = []
        self._traces: list[Samples] = []
        self._taken = self._stored = self._gap_end = 0
        self._failed = False

    def write_input(self, start: int, samples: Samples) -> None:
        """Takes (samples, leads) from index `start` on. A jump forward in `start` is a gap."""
        if self._failed:
            return
        if start < self._taken or samples.shape[1:] != (self._channels,):
            raise InputError(
                f"the recording expects {self._channels} leads from sample {self._taken} on, "
                f"not shape {samples.shape} from {start}"
            )
        self.write_gap(start)
        self._waiting.append(np.array(samples, exact_copy.EXACT_TYPE))
        self._taken = start + len(samples)
        if self._taken - self._stored >= self._flush_samples:
            self.flush()

    def write_gap(self, until: int, most: int | None = None) -> None:
        """Marks the input up to index `until` as lost. With `most`, later calls write the rest."""
        if self._failed or until <= self._taken:
            return
        self.flush()
        if until != self._gap_end:
            self._gap_end = until
            with self._ending_on_failure():
                self._gaps.append(f"{self._taken},{until - self._taken}\n".encode())
        stop = until if most is None else min(until, self._taken + most)
        while count := min(stop - self._taken, _GAP_PIECE_SAMPLES):
            self._store(np.full((count, self._channels), np.nan, exact_copy.EXACT_TYPE))
            self._taken += count

    def write_waveforms(self, waveforms: Waveforms) -> None:
        """Takes the next run of traces, to be written with the next events or input."""
        if self.takes_waveforms:
            self._traces.append(np.array(waveforms.samples))
        if len(self._traces) >= _MAX_WAITING_RUNS:
            self._flush_traces()

    def write_fetal_ecg(self, ecg: FetalEcg) -> None:
        """Takes the next run of the wide-band fetal ECG. What comes before the first is missing."""
        if self._failed or not self.takes_fetal_ecg:
            return
        with self._ending_on_failure():
            writer = self._fetal_ecg = self._fetal_ecg or self._open_fetal_ecg(fs=ecg.fs)
            while (count := min(ecg.start - writer.frames, _GAP_PIECE_SAMPLES)) > 0:
                writer.append(np.full((count, ecg.samples.shape[1]), np.nan))
            writer.append(ecg.samples[writer.frames - ecg.start :])

    def write_events(self, events: Iterable[Event]) -> None:
        events = list(events)
        self._flush_traces()
        if self._failed or not events:
            return
        with self._ending_on_failure():
            self._events.append(events)

    def flush(self) -> None:
        """Writes the signals that are waiting."""
        waiting, self._waiting = self._waiting, []
        if waiting and not self._failed:
            self._store(np.concatenate(waiting))
        self._flush_traces()

    def close(self) -> None:
        self.flush()
        if self._edf and not self._failed:
            with self._ending_on_failure():
                self._edf.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _flush_traces(self) -> None:
        traces, self._traces = self._traces, []
        if traces and not self._failed:
            joined = np.concatenate(traces)
            with self._ending_on_failure():
                for writer in self._trace_writers:
                    writer.append(joined)

    def _store(self, samples: Samples) -> None:
        with self._ending_on_failure():
            self._exact.append(samples.tobytes())  # First: the header must never promise more.
            self._input.append(samples)
        self._stored += len(samples)

    @contextlib.contextmanager
    def _ending_on_failure(self) -> Iterator[None]:
        """Going on after a lost write would shift everything that follows in time."""
        try:
            yield
        except OSError as error:
            self._failed = True
            error.filename = error.filename or str(self.header.parent)
            raise


def _channel_names(channels: int | Sequence[str], toco: int | None) -> Sequence[str]:
    if not isinstance(channels, int):
        return channels
    leads = list(trace_names(channels)[: channels - (toco is not None)])
    return leads if toco is None else [*leads[: toco - 1], "toco", *leads[toco - 1 :]]
