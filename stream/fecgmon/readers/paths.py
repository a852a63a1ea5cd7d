"""Finds files whatever the letter case of their names."""

from pathlib import Path, PureWindowsPath


def existing(path: Path) -> Path | None:
    """The file at `path`, or the one beside it whose name differs only in case."""
    if path.is_file():
        return path
    if not path.parent.is_dir():
        return None
    wanted = path.name.casefold()
    alike = (other for other in path.parent.iterdir() if other.name.casefold() == wanted)
    return min((other for other in alike if other.is_file()), default=None)


def extended(path: Path, ending: str) -> Path | None:
    """The file named as `path` plus `ending`, if there is one."""
    return existing(path.parent / (path.name + ending))


def named_by(header: Path, name: str) -> Path | None:
    """The file that a header names. A folder in the name is often where both used to be."""
    if "\0" in name:
        return None
    return existing(header.parent / name) or existing(header.parent / PureWindowsPath(name).name)
