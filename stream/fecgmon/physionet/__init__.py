"""Public records by name: `physionet:adfecgdb/r01` stands for a checked copy in the cache."""

from pathlib import Path

PREFIX = "physionet:"


def local_path(path: str | Path) -> Path:
    """Where a record or a folder is on this machine.

    A name of the form `physionet:DATABASE[/VERSION][/RECORD or FOLDER]` is downloaded first, with
    its labels, unless the cache has it. Any other path comes back as it is, and so does a file
    that really has such a name. Raises InputError if the name cannot be had.
    """
    path = Path(path)
    if not path.as_posix().startswith(PREFIX) or path.exists():
        return path
    from fecgmon.physionet.cache import cached  # The HTTP stack is slow to import.

    return cached(path.as_posix().removeprefix(PREFIX))
