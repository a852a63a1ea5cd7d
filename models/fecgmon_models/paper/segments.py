"""The published W-Net's data: one channel of FECGSYNDB, or of simulations laid out like it."""

import itertools
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fecgmon.errors import InputError
from fecgmon.preprocessing.filters import filter_signal
from fecgmon.preprocessing.resampler import resample
from fecgmon.readers import open_recording
from fecgmon.readers.discovery import find_records
from fecgmon.readers.labels import find_labels
from fecgmon.readers.true_sources import read_sources
from fecgmon.signals import Floats, Samples
from fecgmon.simulator import Case, simulate

SEGMENT = 1024
CHANNEL = 19
CASES: tuple[Case, ...] = ("c0", "c1", "c3")
SNRS_DB = (3, 6, 9, 12)
REPETITIONS = 5
TRAINING_SUBJECTS = range(1, 10)
TEST_SUBJECTS = (10,)
_SIMULATED_S = 60
_SUBJECT = re.compile(r"/sub(?:ject)?[ _]?(\d+)", re.IGNORECASE)


@dataclass(frozen=True)
class Record:
    case: str
    snr_db: float
    #: (segments, 3, SEGMENT): mixture, fetal and maternal, band-passed and in their own units.
    segments: Floats
    #: In seconds; empty where the record has no labels.
    fetal_beats: Floats


def records(subjects: Collection[int], folder: Path | None) -> Iterator[Record]:
    """The published cases and SNRs of these subjects: read from `folder`, or else simulated."""
    return _simulated(subjects) if folder is None else _stored(subjects, folder)


def _simulated(subjects: Collection[int]) -> Iterator[Record]:
    conditions = list(itertools.product(CASES, SNRS_DB, range(REPETITIONS)))
    for subject in subjects:
        for seed, (case, snr_db, _) in enumerate(conditions):
            made = simulate(
                _SIMULATED_S,
                case=case,
                snr_db=snr_db,
                seed=seed,
                subject=subject,
                leads=[CHANNEL],
                uterine_uv=0,
            )
            signals = filter_signal(np.hstack([made.mixture, made.fetal, made.maternal]))
            yield Record(case, snr_db, _cut(signals), made.fetal_beats)


def _stored(subjects: Collection[int], folder: Path) -> Iterator[Record]:
    if not folder.is_dir():
        raise InputError(f"no folder at {folder}")
    for path in find_records([folder]):
        named = _SUBJECT.findall(path.absolute().as_posix())
        if named and int(named[-1]) in subjects and (record := _read(path)):
            yield record


def _read(path: Path) -> Record | None:
    """None for a record outside the published cases and SNRs."""
    is_mat = path.suffix.lower() == ".mat"
    recording = open_recording(path, channels=None if is_mat else [CHANNEL])
    sources = read_sources(recording)
    if sources is None or sources.case not in CASES or sources.snr_db not in SNRS_DB:
        return None
    parts = (recording.read(), sources.fetal, sources.maternal)
    signals = resample(np.stack([part[:, 0] for part in parts], axis=1), recording.fs)
    beats = find_labels(recording).fetal
    return Record(
        sources.case,
        sources.snr_db,
        # The MAT edition comes filtered.
        _cut(np.nan_to_num(signals) if is_mat else filter_signal(signals)),
        np.empty(0) if beats is None else beats,
    )


def _cut(signals: Samples) -> Floats:
    whole = signals[: len(signals) // SEGMENT * SEGMENT]
    return whole.reshape(-1, SEGMENT, 3).transpose(0, 2, 1).astype(np.float32)
