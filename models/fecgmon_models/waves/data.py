"""Leads of the QT Database and LUDB with their wave labels, at 250 Hz and split by record."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import wfdb
from scipy.signal import resample_poly

from fecgmon.delineation.inputs import MISSING, NONE, QRS, P, T
from fecgmon.errors import InputError
from fecgmon.signals import RATE_HZ, Floats, Ints
from fecgmon_models.datasets import adult_records, data_folder

# Cardiologists marked only some beats. A longer pause between their marks may hide a whole beat,
# so only its edges are known to be free of waves.
_MANUAL_PAUSE = 100
_PAUSE_EDGE = 15


class Mark(NamedTuple):
    """One annotated wave, in samples at 250 Hz. A bound that was not marked is NaN."""

    label: int
    on: float
    peak: float
    off: float


@dataclass(frozen=True)
class Lead:
    record: str
    signal: Floats
    marks: list[Mark]
    labels: Ints


def qt_leads(*, held_out: bool, manual: bool = False) -> list[Lead]:
    """Each lead with its automatic labels, or with the cardiologist's, who marked both at once."""
    leads = []
    for header in _found(adult_records(held_out=held_out), "qtdb"):
        signals = wfdb.rdrecord(str(header.with_suffix(""))).p_signal
        for index, signal in enumerate(signals.T):
            marks = read_marks(header.with_suffix(".q1c" if manual else f".pu{index}"))
            leads.append(_lead(header.stem, signal, marks, manual=manual))
    return leads


def ludb_leads(*, held_out: bool) -> list[Lead]:
    """Twelve leads a record, each marked by cardiologists. Every third record is held out."""
    headers = sorted((data_folder() / "ludb").glob("*.hea"))
    chosen = [path for index, path in enumerate(headers) if (index % 3 == 2) == held_out]
    leads = []
    for header in _found(chosen, "ludb"):
        record = wfdb.rdrecord(str(header.with_suffix("")))
        signals = resample_poly(record.p_signal, RATE_HZ, int(record.fs), padtype="line")
        for name, signal in zip(record.sig_name, signals.T, strict=True):
            marks = read_marks(header.with_suffix(f".{name}"), RATE_HZ / record.fs)
            leads.append(_lead(header.stem, signal, marks, manual=True))
    return leads


def read_marks(path: Path, scale: float = 1.0) -> list[Mark]:
    """Reads `( peak )` groups. Either bracket may be absent, and a T wave may have two peaks."""
    notes = wfdb.rdann(str(path.with_suffix("")), path.suffix[1:])
    marks: list[Mark] = []
    onset, previous = math.nan, ""
    for sample, symbol in zip(notes.sample * scale, notes.symbol, strict=True):
        if symbol == "(":
            onset = sample
        elif symbol == ")":
            if previous not in ("", "(", ")"):
                marks[-1] = marks[-1]._replace(off=sample)
        elif not symbol == previous == "t":
            label = {"p": P, "t": T, "u": NONE}.get(symbol, QRS)
            marks.append(Mark(label, onset if previous == "(" else math.nan, sample, math.nan))
        previous = symbol
    return [mark for mark in marks if mark.label != NONE]


def sample_labels(marks: list[Mark], samples: int, *, manual: bool) -> Ints:
    """The class of each sample. Where waves overlap QRS wins, then P."""
    labels = np.full(samples, MISSING, np.int8)
    offs = [0.0, *(mark.off for mark in marks)]
    ons = [*(mark.on for mark in marks), float(samples)]
    for off, on in zip(offs, ons, strict=True):
        if on - off <= (_MANUAL_PAUSE if manual else samples):
            labels[round(off) : round(on)] = NONE
    for mark in marks:
        for first, last in ((mark.on - _PAUSE_EDGE, mark.on), (mark.off, mark.off + _PAUSE_EDGE)):
            if not math.isnan(first):
                labels[max(0, round(first)) : round(last)] = NONE
    for label in (T, P, QRS):
        for mark in marks:
            if mark.label == label:
                first = mark.peak if math.isnan(mark.on) else mark.on
                last = mark.peak if math.isnan(mark.off) else mark.off
                labels[round(first) : round(last) + 1] = label
    return labels


def _lead(record: str, signal: Floats, marks: list[Mark], *, manual: bool) -> Lead:
    labels = sample_labels(marks, len(signal), manual=manual)
    return Lead(record, np.nan_to_num(signal).astype(np.float32), marks, labels)


def _found(headers: list[Path], folder: str) -> list[Path]:
    if not headers:
        raise InputError(f"too few WFDB records in {data_folder() / folder}")
    return headers
