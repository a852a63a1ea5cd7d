"""Writes the separated traces as EDF, for programs that do not read WFDB."""

from pathlib import Path

import numpy as np

from fecgmon.readers.edf import HEADER_BYTES, RECORD_COUNT, SIGNAL_FIELDS
from fecgmon.signals import BAND_HZ, MAINS_HZ, RATE_HZ, Samples
from fecgmon.waveforms import TRACE_KINDS, trace_names
from fecgmon.writers.growing_file import GrowingFile
from fecgmon.writers.signals import HUGE, TINY, plain_unit

_RECORD_SAMPLES = 50
_FILTERS = "HP:{:g}Hz LP:{:g}Hz N:{:g}Hz N:{:g}Hz".format(*BAND_HZ, *MAINS_HZ)
_FULL_SCALE = 32767
#: EDF has one range for the whole file. This leaves 2,000 counts for the first maternal beats.
_HEADROOM = 16


class EdfWriter:
    """A file that is complete after every `append`. Missing values are written as zero."""

    def __init__(self, path: Path, leads: int, unit: str, description: str) -> None:
        self._names = trace_names(leads)
        self._unit = plain_unit(unit)
        self._description = description
        #: Each lead's full scale; 0 until the lead has had a signal.
        self._ranges = np.zeros(leads)
        self._records = 0
        self._rest: Samples = np.empty((0, len(self._names)))
        self._file = GrowingFile(path, self._header())

    def append(self, traces: Samples) -> None:
        values = np.concatenate([self._rest, np.where(np.abs(traces) < HUGE, traces, 0)])
        if not self._ranges.all():
            self._set_ranges(values)
        records = len(values) // _RECORD_SAMPLES
        whole, self._rest = np.split(values, [records * _RECORD_SAMPLES])
        if not records:
            return
        digital = np.rint(np.clip(whole / self._trace_ranges(), -1, 1) * _FULL_SCALE).astype("<i2")
        self._file.append(digital.reshape(records, _RECORD_SAMPLES, -1).swapaxes(1, 2).tobytes())
        self._records += records
        self._file.write_at(RECORD_COUNT.start, _field(self._records, 8))

    def close(self) -> None:
        """Fills the last data record up with zeros."""
        self.append(np.zeros((-len(self._rest) % _RECORD_SAMPLES, len(self._names))))

    def _set_ranges(self, values: Samples) -> None:
        by_lead = np.abs(values).reshape(-1, len(self._ranges))
        peaks = by_lead.max(axis=0, initial=0)
        if len(new := np.flatnonzero((self._ranges == 0) & (peaks > TINY))):
            # Two digits, as the header has eight characters for a range and its sign.
            self._ranges[new] = [float(f"{_HEADROOM * peak:.2g}") for peak in peaks[new]]
            self._file.write_at(0, self._header())

    def _trace_ranges(self) -> Samples:
        return np.tile(np.where(self._ranges > 0, self._ranges, 1), len(TRACE_KINDS))

    def _header(self) -> bytes:
        count, ranges = len(self._names), self._trace_ranges()
        fixed = (
            # As in EDF+, an X stands for each detail that is not told.
            *((0, 8), ("X X X X", 80), (f"Startdate X X X {self._description}", 80)),
            *(("01.01.85", 8), ("00.00.00", 8)),  # By convention, a start that is not told.
            *((HEADER_BYTES * (count + 1), 8), ("", 44), (self._records, 8)),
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


def _number(size: float) -> str:
    return f"{size:g}" if 0.01 <= size < 1e6 else f"{size:.1e}"


def _field(value: object, size: int) -> bytes:
    return str(value)[:size].ljust(size).encode("ascii")
