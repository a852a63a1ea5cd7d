"""Keeps the files that a name stands for in the user's cache."""

from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath

from fecgmon.physionet.database import Database
from fecgmon.physionet.names import index_records, select, split_name


def cached(name: str) -> Path:
    """The local path of `DATABASE[/VERSION][/RECORD or FOLDER]`, whole and checked."""
    database, version, wanted = split_name(name)
    ((path, _),) = fetch_records(f"{database}/{version}", [wanted])
    return path


def fetch_records(
    origin: str, names: Sequence[str], endings: Sequence[str] | None = None
) -> list[tuple[Path, list[Path]]]:
    """For each name within `DATABASE[/VERSION]`: the path to open, and the files under that name.

    With `endings`, only a record's files that have one of them are fetched.
    """
    database_name, version, _ = split_name(origin)
    database = Database(database_name, version)
    index = index_records(database.checksums)
    found = [select(index, name, database_name) for name in names]
    if endings is not None:
        found = [(path, [f for f in own if f.endswith(tuple(endings))]) for path, own in found]
    files = [file for _, own in found for file in own]
    held: set[str] = set()
    while files:
        database.download({file: database.folder / file for file in files})
        held.update(files)
        files = sorted({part for file in files for part in _parts(database, file)} - held)
    return [(database.folder / path, [database.folder / f for f in own]) for path, own in found]


def _parts(database: Database, file: str) -> Iterator[str]:
    """The signal files and segments of a WFDB header, whose names need not be the record's."""
    if not file.endswith(".hea"):
        return
    for line in (database.folder / file).read_text("latin-1").splitlines():
        named = str(PurePosixPath(file).parent / "".join(line.split()[:1]))
        yield from (part for part in (named, f"{named}.hea") if part in database.checksums)
