"""Writes the separated traces as EDF, for programs that do not read WFDB."""

import contextlib
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

import numpy as np

from fecgmon.readers.edf import HEADER_BYTES, RECORD_COUNT, SIGNAL_FIELDS
from fecgmon.signals import BAND_HZ, MAINS_HZ, RATE_HZ, Floats, Samples
from fecgmon.waveforms import TRACE_KINDS, trace_names
from fecgmon.writers.edf_ranges import Ranges
from fecgmon.writers.growing_file import GrowingFile
from fecgmon.writers.names import DRAFT_ENDING
from fecgmon.writers.signals import HUGE, plain_unit

_RECORD_SAMPLES = 50
_FILTERS = "HP:{:g}Hz LP:{:g}Hz N:{:g}Hz N:{:g}Hz".format(*BAND_HZ, *MAINS_HZ)
_FULL_SCALE = 32767
#: A minute of signal is written anew at a time, so that a long file holds no live stream up.
_REDRAFTED_RECORDS = 300
#: EDF+ spells them so in any locale.
_MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC"


class EdfWriter:
    """A file that is complete after every `append`. Missing values are written as zero.

    When the signal outgrows a scale, a draft with the new scales is filled from
    `reread(first, last)`, which gives rows that were appended, and then takes the file's place.
    """

    def __init__(
        self,
        path: Path,
        leads: int,
        unit: str,
        description: str,
        start: datetime | None,
        reread: Callable[[int, int], Samples],
    ) -> None:
        self._names = trace_names(leads)
        self._unit = plain_unit(unit)
        self._description = description
        self._start = start
        self._reread = reread
        self._ranges = Ranges(leads)
        self._rest: Samples = np.empty((0, len(self._names)))
        self._file = self._create(path)
        self._draft: _ScaledFile | None = None

    def append(self, traces: Samples) -> None:
        values = np.concatenate([self._rest, np.where(np.abs(traces) < HUGE, traces, 0)])
        whole, self._rest = np.split(values, [len(values) - len(values) % _RECORD_SAMPLES])
        if not (records := len(whole) // _RECORD_SAMPLES):
            return
        self._ranges.add(np.abs(whole).reshape(records, -1, len(self._ranges.scales)).max(axis=1))
        self._file.append(whole)
        if (self._ranges.scales != (self._draft or self._file).scales).any():
            path = self._file.file.path.with_suffix(DRAFT_ENDING)
            path.unlink(missing_ok=True)
            self._draft = self._create(path)
        self._redraft(records + _REDRAFTED_RECORDS)

    def close(self) -> None:
        """Fills the last data record up with zeros."""
        self.append(np.zeros((-len(self._rest) % _RECORD_SAMPLES, len(self._names))))
        while self._draft and self._draft.records < self._file.records:
            self._redraft(_REDRAFTED_RECORDS)
        self._redraft(0)

    def _redraft(self, most: int) -> None:
        if not (draft := self._draft):
            return
        if count := min(most, self._file.records - draft.records):
            first, rows = draft.records * _RECORD_SAMPLES, count * _RECORD_SAMPLES
            values = np.nan_to_num(self._reread(first, first + rows))
            draft.append(np.pad(values, ((0, rows - len(values)), (0, 0))))
        if draft.records == self._file.records:
            with contextlib.suppress(PermissionError):  # On Windows, while a viewer has it open.
                draft.file.path = draft.file.path.replace(self._file.file.path)
                self._file, self._draft = draft, None

    def _create(self, path: Path) -> "_ScaledFile":
        scales = self._ranges.scales.copy()
        return _ScaledFile(GrowingFile(path, self._header(_by_trace(scales))), scales)

    def _header(self, ranges: Floats) -> bytes:
        count = len(self._names)
        # As in EDF+, an X stands for each detail that is not told, and so does this date.
        day, date, time = "X", "01.01.85", "00.00.00"
        if start := self._start:
            day = f"{start:%d}-{_MONTHS.split()[start.month - 1]}-{start:%Y}"
            date, time = f"{start:%d.%m.%y}", f"{start:%H.%M.%S}"
        fixed = (
            *((0, 8), ("X X X X", 80), (f"Startdate {day} X X {self._description}", 80)),
            *((date, 8), (time, 8), (HEADER_BYTES * (count + 1), 8), ("", 44), (0, 8)),
            *((_RECORD_SAMPLES / RATE_HZ, 8), (count, 4)),
        )
        own: dict[str, list[object]] = {
            "label": list(self._names),
            "unit": [self._unit] * count,
            "physical minimum": [f"-{_number(size)}" for size in ranges],
            "physical maximum": [_number(size) for size in ranges],
            "digital minimum": [-_FULL_SCALE] * count,
            "digital maximum": [_FULL_SCALE] * count,
            "prefiltering": [_FILTERS] * count,
            "samples in a data record": [_RECORD_SAMPLES] * count,
        }
        header = b"".join(_field(*field) for field in fixed)
        for name, size in SIGNAL_FIELDS.items():
            header += b"".join(_field(value, size) for value in own.get(name, [""] * count))
        return header.ljust(HEADER_BYTES * (count + 1))


class _ScaledFile:
    """Data records behind a header that states `scales`."""

    def __init__(self, file: GrowingFile, scales: Floats) -> None:
        self.file = file
        self.scales = scales
        self.records = 0

    def append(self, values: Samples) -> None:
        records = len(values) // _RECORD_SAMPLES
        digital = np.rint(np.clip(values / _by_trace(self.scales), -1, 1) * _FULL_SCALE)
        by_record = digital.astype("<i2").reshape(records, _RECORD_SAMPLES, -1)
        self.file.append(by_record.swapaxes(1, 2).tobytes())
        self.records += records
        self.file.write_at(RECORD_COUNT.start, _field(self.records, 8))


def _by_trace(scales: Floats) -> Floats:
    return np.tile(np.where(scales > 0, scales, 1), len(TRACE_KINDS))


def _number(size: float) -> str:
    return f"{size:g}" if 0.01 <= size < 1e6 else f"{size:.1e}"


def _field(value: object, size: int) -> bytes:
    return str(value)[:size].ljust(size).encode("ascii")
