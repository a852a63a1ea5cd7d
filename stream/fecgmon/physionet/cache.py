"""Keeps the files that a name stands for in the user's cache."""

from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from fecgmon.physionet.database import Database
from fecgmon.physionet.names import select, split_name


def cached(name: str) -> Path:
    """The local path of `DATABASE[/VERSION][/RECORD or FOLDER]`, whole and checked."""
    database_name, version, wanted = split_name(name)
    database = Database(database_name, version)
    path, files = select(database.checksums, wanted, database_name)
    held: set[str] = set()
    while files:
        database.download({file: database.folder / file for file in files})
        held.update(files)
        files = sorted({part for file in files for part in _parts(database, file)} - held)
    return database.folder / path


def _parts(database: Database, file: str) -> Iterator[str]:
    """The signal files and segments of a WFDB header, whose names need not be the record's."""
    if not file.endswith(".hea"):
        return
    for line in (database.folder / file).read_text("latin-1").splitlines():
        named = str(PurePosixPath(file).parent / "".join(line.split()[:1]))
        yield from (part for part in (named, f"{named}.hea") if part in database.checksums)
