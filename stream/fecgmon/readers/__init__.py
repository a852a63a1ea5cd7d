"""Reads recordings in whatever form they come."""

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path

from fecgmon.errors import InputError
from fecgmon.readers.formats import locate, open_file
from fecgmon.readers.leads import LeadSet, default_leads, listing, named_leads
from fecgmon.readers.recording import Block, Recording
from fecgmon.readers.signal_file import SignalFile

__all__ = ["Block", "Recording", "open_recording"]


def open_recording(
    path: str | Path,
    channels: str | Sequence[str | int] | None = None,
    fs: float | None = None,
    leads: LeadSet = "abdominal",
) -> Recording:
    """Opens a recording in any supported format.

    `channels` are names or numbers from 1. Without them, `leads` says which are taken: the
    abdominal ones, those and the chest leads (`ecg`), or `all` but time and index columns.
    `fs` overrides the file's own rate.
    """
    with blamed_on(path):
        return choose_leads(open_signals(path), channels, fs, leads)


def open_signals(path: str | Path) -> SignalFile:
    """A file with at least one channel and one sample."""
    file = open_file(locate(Path(path)))
    if not any(run.frames for run in file.runs):
        raise InputError("it holds no samples")
    if not file.channels:
        raise InputError("it holds no signal, apart from any time or index")
    return file


def choose_leads(
    file: SignalFile, channels: str | Sequence[str | int] | None, fs: float | None, leads: LeadSet
) -> Recording:
    indices = default_leads(file, leads) if channels is None else named_leads(file, channels)
    if not indices:
        wanted = "an ECG" if leads == "ecg" else "an abdominal"
        raise InputError(
            f"no channel is {wanted} lead: choose with --channels from {listing(file)}"
        )
    return Recording(file, indices, fs)


@contextlib.contextmanager
def blamed_on(path: str | Path) -> Iterator[None]:
    """Puts the path before the message of whatever goes wrong in reading it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except OSError as error:
        raise InputError(f"{error.filename or path}: {error.strerror or error}") from error
