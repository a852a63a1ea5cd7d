"""Works out from a database's list of files which of them a name stands for."""

import difflib
import posixpath
import re
from collections.abc import Iterable

from fecgmon.errors import InputError

#: A published version never changes, so a name means the same samples for good.
_FIRST_VERSION = "1.0.0"
_VERSIONS = {"ludb": "1.0.1"}
_ALIASES = {"cinc2013": "challenge-2013", "ctu-uhb": "ctu-uhb-ctgdb"}
#: A record has one of these files. Its other files differ only in their endings.
_MAIN_SUFFIXES = (".hea", ".edf", ".bdf", ".mat", ".csv")
#: FECGSYNDB keeps each source of a simulation as a record of its own.
_SOURCE = re.compile(r"_(mecg|fecg\d+|noise\d+)$")
_SHOWN = 3


def split_name(name: str) -> tuple[str, str, str]:
    """The database, its version, and the path within it, which may be empty."""
    database, *rest = name.strip("/").split("/")
    if not re.fullmatch(r"\w[\w-]*", database, re.ASCII):
        raise InputError(f"physionet:{name} names no database: write as in physionet:adfecgdb/r01")
    database = _ALIASES.get(database.lower(), database.lower())
    if rest and re.fullmatch(r"\d+(\.\d+){1,2}", rest[0]):
        return database, rest[0], "/".join(rest[1:])
    return database, _VERSIONS.get(database, _FIRST_VERSION), "/".join(rest)


def index_records(listed: Iterable[str]) -> dict[str, list[str]]:
    """A database's files, by the name of the record that they belong to."""
    records: dict[str, list[str]] = {}
    for file in sorted(listed):
        records.setdefault(_stem(file), []).append(file)
    return records


def select(records: dict[str, list[str]], wanted: str, database: str) -> tuple[str, list[str]]:
    """The path to open and the files that it needs, for a record or a folder of records.

    Letter case does not matter, and a record's folders may be left out if that leaves no doubt.
    """
    readable = [stem for stem, files in records.items() if any(map(_is_main, files))]

    folder = f"{wanted.lower()}/".lstrip("/")
    inside = [stem for stem in readable if stem.lower().startswith(folder)]
    stem = _stem(wanted.lower())
    matches = [own for own in records if own.lower() == stem]
    if inside and not matches:
        return inside[0][: len(wanted)], [file for own in inside for file in records[own]]
    matches = matches or [own for own in readable if own.lower().endswith(f"/{stem}")]
    if len(matches) > 1:
        # A database may offer a record as WFDB and again in another form.
        matches = [own for own in matches if f"{own}.hea" in records[own]] or matches
    if len(matches) > 1:
        raise InputError(f"physionet:{database}/{wanted} could be {' or '.join(matches[:_SHOWN])}")
    if not matches:
        raise InputError(_not_found(database, wanted, readable))
    files = records[matches[0]]
    named = [file for file in files if f"/{file.lower()}".endswith(f"/{wanted.lower()}")]
    main = [matches[0] + suffix for suffix in _MAIN_SUFFIXES if matches[0] + suffix in files]
    return [*named, *main, matches[0]][0], files


def _stem(file: str) -> str:
    folder, name = posixpath.split(file)
    return posixpath.join(folder, _SOURCE.sub("", name.partition(".")[0]))


def _is_main(file: str) -> bool:
    return file.lower().endswith(_MAIN_SUFFIXES)


def _not_found(database: str, wanted: str, records: list[str]) -> str:
    if not records:
        return f"physionet:{database} holds no record in a form that can be fetched by name"
    like = difflib.get_close_matches(wanted, records, _SHOWN) or records[:_SHOWN]
    return (
        f"physionet:{database} has no record or folder {wanted}; "
        f"it has, for example, {', '.join(like)}"
    )
