"""Writes a result's file whole or not at all, and never over another unasked."""

import contextlib
import os
import tempfile
from collections.abc import Collection, Iterator
from pathlib import Path

from fecgmon.errors import InputError

PICTURES = (".png", ".svg", ".pdf")


def check_target(
    path: Path, suffixes: Collection[str], overwrite: bool, source: Path | None = None
) -> None:
    """Refuses a file that cannot or must not be written, before any work is spent on it."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path} must end in {' or '.join(suffixes)}")
    if path.is_dir():
        raise InputError(f"{path} is a folder")
    if path.exists() and source and source.exists() and path.samefile(source):
        raise InputError(f"{path} is the recording itself: choose another name")
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists: choose another name, or add --overwrite")
    nearest = next(folder for folder in path.absolute().parents if folder.exists())
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        raise InputError(f"cannot write in {nearest}")


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A plainly named scratch file, which becomes `path` once it is complete."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".fecgmon-") as folder:
        scratch = Path(folder) / f"part{path.suffix}"
        yield scratch
        scratch.replace(path)
