"""The names of a recording's files."""

import hashlib
import itertools
import re
from pathlib import Path

from fecgmon.errors import InputError
from fecgmon.readers.exact_copy import EXACT_ENDING, GAPS_ENDING

SEPARATED, FETAL_ECG = "_separated", "_fetal_ecg"
#: In place of `.edf`, while that file is written anew.
DRAFT_ENDING = ".draft"
RATES_ENDING, EVENTS_ENDING = "_rates.csv", "_events.jsonl"
#: By heart and its number.
BEATS_ENDINGS = {("fetal", 1): ".fqrs", ("fetal", 2): ".fqrs2", ("maternal", 1): ".mqrs"}
_ENDINGS = (
    *(".hea", ".dat", f"{SEPARATED}.hea", f"{SEPARATED}.dat", f"{SEPARATED}.edf"),
    *(SEPARATED + DRAFT_ENDING, f"{FETAL_ECG}.hea", f"{FETAL_ECG}.dat"),
    *BEATS_ENDINGS.values(),
    *(EXACT_ENDING, GAPS_ENDING, RATES_ENDING, EVENTS_ENDING),
)
_SEGMENT_ENDING = rf"({SEPARATED}|{FETAL_ECG})?_(layout|part\d+)\.(hea|dat)"
_MAX_LENGTH = 48
# Windows' devices, and names that would be taken for a part of another record.
_RESERVED = re.compile(
    r"con|prn|aux|nul|(com|lpt)\d"
    rf"|.*({SEPARATED}|{FETAL_ECG}|_layout|_part\d+|_mecg|_fecg\d+|_noise\d+)",
    re.I,
)


def safe_name(stream: str) -> str:
    """A name that WFDB, every file system, a shell and a spreadsheet all take as plain text.

    A name that had to be changed gets a digest of the original, so that two stay two.
    """
    plain = re.sub(r"[^A-Za-z0-9_-]+", "_", stream).lstrip("-_")[:_MAX_LENGTH]
    if plain and plain == stream and not _RESERVED.fullmatch(plain):
        return plain
    digest = hashlib.sha256(stream.encode(errors="surrogatepass")).hexdigest()[:6]
    return f"{plain.rstrip('_') or 'stream'}_{digest}"


def files_of(folder: Path, name: str) -> list[Path]:
    """The files that exist, of those that a recording of this name may write."""
    own = [folder / (name + ending) for ending in _ENDINGS]
    segments = (p for p in folder.glob(f"{name}_*") if re.fullmatch(name + _SEGMENT_ENDING, p.name))
    return [path for path in (*own, *segments) if path.exists() or path.is_symlink()]


def free_name(folder: Path, stream: str, overwrite: bool, keep_earlier: bool) -> str:
    """A name under which no file exists, once `overwrite` has removed those in the way."""
    name = safe_name(stream)
    if keep_earlier and not overwrite:
        numbered = itertools.chain([name], (f"{name}_{n}" for n in itertools.count(2)))
        return next(
            free
            for free in numbered
            if not (folder / f"{free}.hea").exists() and not files_of(folder, free)
        )
    for path in files_of(folder, name):
        if not overwrite:
            raise InputError(f"{path} exists: choose another folder, or add --overwrite")
        path.unlink()
    return name
