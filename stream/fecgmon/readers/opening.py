"""Opens a recording, and chooses its leads."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import get_args

from fecgmon.errors import InputError, blamed_on
from fecgmon.physionet import local_path
from fecgmon.readers.formats import locate, open_file
from fecgmon.readers.leads import LeadSet, default_leads, listing, named_leads
from fecgmon.readers.recording import Recording
from fecgmon.readers.screening import left_out_notes, screened
from fecgmon.readers.signal_file import SignalFile
from fecgmon.signals import check_leads, check_rate


def open_recording(
    path: str | Path,
    channels: str | Sequence[str | int] | None = None,
    fs: float | None = None,
    leads: LeadSet = "abdominal",
) -> Recording:
    """Opens a recording in any supported format.

    `channels` are names or numbers from 1. Without them, `leads` says which are taken: the
    abdominal ones, those and the chest leads (`ecg`), or `all` but time and index columns.
    `fs` overrides the file's own rate. A `path` such as `physionet:adfecgdb/r01` is downloaded.
    """
    if leads not in get_args(LeadSet):
        raise InputError(f"leads is {leads!r}, not one of {', '.join(get_args(LeadSet))}")
    local = local_path(path)
    with blamed_on(path):
        return choose_leads(open_signals(local), channels, fs, leads)


def open_signals(path: str | Path) -> SignalFile:
    """A file with at least one channel and one sample."""
    return _with_samples(open_file(locate(local_path(path))))


def _with_samples(file: SignalFile) -> SignalFile:
    if not any(run.frames for run in file.runs):
        raise InputError("it holds no samples")
    if not file.channels:
        raise InputError("it holds no signal, apart from any time or index")
    return file


def choose_leads(
    file: SignalFile, channels: str | Sequence[str | int] | None, fs: float | None, leads: LeadSet
) -> Recording:
    """As `open_recording`, for a file that is open. The result's `file` says what was left out."""
    file, channels = named_part(file, channels)
    if channels is not None:
        indices = named_leads(file, channels)
    elif leads == "all":
        indices = default_leads(file, leads)
    elif file.undecided:
        raise InputError(file.undecided)
    else:
        file = screened(file, fs)
        indices = default_leads(file, leads)
        file = replace(file, notes=file.notes + left_out_notes(file, indices))
    if not indices:
        wanted = "an ECG" if leads == "ecg" else "an abdominal"
        raise InputError(
            f"no channel is {wanted} lead: choose with --channels from {listing(file)}"
        )
    return Recording(file, indices, fs)


def named_part(
    file: SignalFile, channels: str | Sequence[str | int] | None
) -> tuple[SignalFile, str | Sequence[str | int] | None]:
    """The stream or sheet that the first of `channels` names, if any, and the rest of them."""
    items = channels.split(",") if isinstance(channels, str) else channels or ()
    for name, open_part in file.parts.items():
        if items and str(items[0]).strip().casefold() == name.casefold():
            return _with_samples(open_part()), items[1:] or None
    return file, channels


def check_monitorable(name: object, recording: Recording) -> None:
    """Says at the source, with the flag that mends it, what a monitor would refuse."""
    with blamed_on(name):
        check_rate(recording.fs, "; if that rate is wrong, give the true one with --fs")
        check_leads(len(recording.indices), ": choose them with --channels")
