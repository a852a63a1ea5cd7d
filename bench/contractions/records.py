"""The labelled recordings, and how published contractions are scored against them."""

import csv
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import wfdb
from scipy.signal import resample_poly

from fecgmon import open_recording
from fecgmon.events import Contraction, Event
from fecgmon.signals import Floats, Samples
from fecgmon_models.datasets import data_folder

Span = tuple[float, float]
#: The rate of the labour records, which are laid over TPEHGT.
FS = 500
TPEHGT_FS = 20
_LEAST_OVERLAP_S = 5
_DISTURBED_SHARE = 0.25


class Score(NamedTuple):
    found: int
    disturbed: int
    published: int


@dataclass(frozen=True)
class Labels:
    """One record's, which is one woman's."""

    name: str
    contractions: list[Span]
    rests: list[Span]

    @property
    def is_pregnant(self) -> bool:
        return not self.name.startswith("tpehgt_n")

    def score(self, events: Iterable[Event]) -> Score:
        published = [(c.t, c.t + c.seconds) for c in events if isinstance(c, Contraction)]
        free = list(published)
        for label in self.contractions:
            if matches := [span for span in free if _overlap(span, label) >= _LEAST_OVERLAP_S]:
                free.remove(matches[0])
        disturbed = sum(
            sum(_overlap(span, rest) for span in published) > _DISTURBED_SHARE * (rest[1] - rest[0])
            for rest in self.rests
        )
        return Score(len(published) - len(free), disturbed, len(published))


def _overlap(one: Span, other: Span) -> float:
    return max(min(one[1], other[1]) - max(one[0], other[0]), 0)


def read_labels(record: Path) -> Labels:
    with record.with_name("intervals.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["record"] == record.stem]
    contractions, rests = (
        [(float(row["start_s"]), float(row["end_s"])) for row in rows if row["kind"] == kind]
        for kind in ("contraction", "rest")
    )
    return Labels(record.stem, contractions, rests)


def tpehgt() -> Iterator[tuple[Labels, Samples, Floats]]:
    """Each woman's labels, her three leads in uV at FS, and her tocogram at TPEHGT_FS.

    TPEHGT is too slowly sampled to hold an ECG. The labour records are laid over it in turn, as
    they are: they were high-passed when recorded, so they bring no contractions of their own.
    """
    overlays = sorted(data_folder().glob("labour/*.hea"))
    for index, header in enumerate(sorted(data_folder().glob("tpehgt/*.hea"))):
        signals = wfdb.rdrecord(str(header.with_suffix(""))).p_signal
        leads = resample_poly(
            1000 * signals[:, :3], FS, TPEHGT_FS, padtype="line", window=("kaiser", 12)
        )
        ecg = open_recording(overlays[index % len(overlays)]).read()[:, :3]
        yield read_labels(header), leads + np.resize(ecg, leads.shape), signals[:, 3]
