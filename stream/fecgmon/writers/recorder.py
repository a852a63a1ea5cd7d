"""Records one stream: its input, its separated signals and its events."""

import contextlib
import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Self

import msgspec
import numpy as np

from fecgmon.errors import InputError
from fecgmon.events import Beat, Event, Rate
from fecgmon.readers import exact_copy
from fecgmon.signals import RATE_HZ, Samples
from fecgmon.waveforms import Waveforms, trace_names
from fecgmon.writers import names
from fecgmon.writers.beats import BeatWriter
from fecgmon.writers.edf import EdfWriter
from fecgmon.writers.growing_file import GrowingFile
from fecgmon.writers.signals import SignalWriter

#: Input waits in memory until there is this much, which is what a killed process can lose.
_FLUSH_S = 0.5
_GAP_PIECE_SAMPLES = 1 << 14
_MAX_WAITING_RUNS = 64
_encode_lines = msgspec.json.Encoder().encode_lines


class Recorder:
    """Appends to a set of files that can be opened at any moment.

    Files of the stream's name that exist already are an error, unless `overwrite` removes them or
    `keep_earlier` moves on to NAME_2, NAME_3 and so on. A write that fails raises OSError and ends
    the recording: what came before stays readable, and later writes do nothing.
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
    ) -> None:
        folder = Path(folder)
        folder.mkdir(parents=True, exist_ok=True)
        name = names.free_name(folder, stream, overwrite, keep_earlier)
        lead_names = trace_names(leads)[:leads] if isinstance(leads, int) else leads
        comments = [
            f"{exact_copy.VERSION_COMMENT}{exact_copy.FORMAT_VERSION}",
            f"stream {json.dumps(stream)}",
            *([exact_copy.SIMULATED_COMMENT] if simulated else []),
        ]
        #: The file to open or replay.
        self.header = folder / f"{name}.hea"
        self._input = SignalWriter(folder / name, fs, lead_names, unit or "", comments)
        self._separated = SignalWriter(
            folder / (name + names.SEPARATED),
            RATE_HZ,
            trace_names(len(lead_names)),
            unit or "",
            comments,
        )
        self._edf = EdfWriter(
            folder / f"{name}{names.SEPARATED}.edf", len(lead_names), unit or "", comments[0]
        )
        self._exact = GrowingFile(folder / (name + exact_copy.EXACT_ENDING))
        self._gaps = GrowingFile(folder / (name + exact_copy.GAPS_ENDING), b"start,samples\n")
        self._events = GrowingFile(folder / (name + names.EVENTS_ENDING))
        self._rates = GrowingFile(
            folder / (name + names.RATES_ENDING), b"t,fetal,maternal,quality\n"
        )
        self._beats = {
            heart: BeatWriter(folder / (name + ending), fs)
            for heart, ending in names.BEATS_ENDINGS.items()
        }
        self._leads = len(lead_names)
        self._flush_samples = _FLUSH_S * fs
        self._waiting: list[Samples] = []
        self._traces: list[Samples] = []
        self._taken = self._stored = self._gap_end = 0
        self._failed = False

    def write_input(self, start: int, samples: Samples) -> None:
        """Takes (samples, leads) from index `start` on. A jump forward in `start` is a gap."""
        if self._failed:
            return
        if start < self._taken or samples.shape[1:] != (self._leads,):
            raise InputError(
                f"the recording expects {self._leads} leads from sample {self._taken} on, "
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
            self._store(np.full((count, self._leads), np.nan, exact_copy.EXACT_TYPE))
            self._taken += count

    def write_waveforms(self, waveforms: Waveforms) -> None:
        """Takes the next run of traces, to be written with the next events or input."""
        self._traces.append(np.array(waveforms.samples))
        if len(self._traces) >= _MAX_WAITING_RUNS:
            self._flush_traces()

    def write_events(self, events: Iterable[Event]) -> None:
        events = list(events)
        self._flush_traces()
        if self._failed or not events:
            return
        with self._ending_on_failure():
            self._events.append(_encode_lines(events))
            if rows := "".join(_row(event) for event in events if isinstance(event, Rate)):
                self._rates.append(rows.encode())
            for heart, writer in self._beats.items():
                writer.append(e.t for e in events if isinstance(e, Beat) and e.heart == heart)

    def flush(self) -> None:
        """Writes the signals that are waiting."""
        waiting, self._waiting = self._waiting, []
        if waiting and not self._failed:
            self._store(np.concatenate(waiting))
        self._flush_traces()

    def close(self) -> None:
        self.flush()
        if not self._failed:
            with self._ending_on_failure():
                self._edf.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _flush_traces(self) -> None:
        traces, self._traces = self._traces, []
        if traces and not self._failed:
            with self._ending_on_failure():
                self._separated.append(joined := np.concatenate(traces))
                self._edf.append(joined)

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


def _row(rate: Rate) -> str:
    values = (rate.t, rate.fetal, rate.maternal, rate.quality)
    return ",".join("" if value is None else str(value) for value in values) + "\n"
