"""FECGSYNDB: a simulation is stored as one WFDB record for each source, and no mixture."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fecgmon.errors import InputError
from fecgmon.readers.signal_file import SignalFile
from fecgmon.readers.wfdb.header import read_header
from fecgmon.readers.wfdb.record import open_wfdb
from fecgmon.signals import Floats

_CHANNELS = 34  # 32 abdominal, then 2 maternal references.
#: The eight channels that studies of it use, counted from 1.
USUAL_LEADS = (1, 8, 11, 14, 19, 22, 25, 32)
_SOURCE_FILE = re.compile(r"(.+)_(mecg|fecg\d+|noise\d+)(?:\.(hea|dat|qrs))?", re.IGNORECASE)


def simulation_stem(path: Path) -> Path | None:
    """The stem of the simulation that `path` names or is a file of."""
    named = _SOURCE_FILE.fullmatch(path.name)
    stem = path.with_name(named[1]) if named else path
    if path.is_file() and not (named and named[3]):
        return None
    return stem if "mecg" in source_headers(stem) else None


def source_headers(stem: Path) -> dict[str, Path]:
    """The header of each source, by its name: mecg, fecg1, noise1 and so on."""
    files = sorted(stem.parent.iterdir()) if stem.parent.is_dir() else []
    return {
        named[2].lower(): file
        for file in files
        if (named := _SOURCE_FILE.fullmatch(file.name))
        and named[1].casefold() == stem.name.casefold()
        and file.suffix.lower() == ".hea"
    }


def open_simulation(stem: Path) -> SignalFile:
    headers = {source: read_header(path) for source, path in source_headers(stem).items()}
    mixture = sum_of(map(open_wfdb, headers.values()))
    mixture.notes.append(f"the sum of {', '.join(headers)}")
    comments = "\n".join(headers["mecg"].comments)
    for key, source in (("nfetus", "fecg"), ("nnoise", "noise")):
        stated = re.search(rf"^{key}:(\d+)", comments, re.MULTILINE)
        if stated and int(stated[1]) and f"{source}{stated[1]}" not in headers:
            mixture.notes.append(f"its header counts a {source}{stated[1]}, which is missing")
    usual = usual_leads(len(mixture.channels))
    return replace(mixture, path=stem, format="FECGSYNDB", abdominal=usual, simulated=True)


def usual_leads(channels: int) -> list[int] | None:
    """The indices of the usual leads, for a simulation with the database's electrodes."""
    return [lead - 1 for lead in USUAL_LEADS] if channels == _CHANNELS else None


def sum_of(sources: Iterable[SignalFile]) -> SignalFile:
    """A file whose every channel is the sum of that channel in the sources."""
    files = list(sources)
    for other in files[1:]:
        if _shape(other) != _shape(files[0]):
            raise InputError(
                f"its sources {files[0].path.name} and {other.path.name} differ in length, "
                "rate or number of channels"
            )

    def read(first: int, last: int, indices: Sequence[int]) -> list[Floats]:
        return list(np.sum([file.read(first, last, indices) for file in files], axis=0))

    return replace(files[0], read=read, notes=list(files[0].notes))


def _shape(file: SignalFile) -> tuple[object, ...]:
    return file.runs, file.frame_hz, len(file.channels)
