"""Finds the scalp electrode that was recorded with an abdominal recording."""

from fecgmon.errors import blamed_on
from fecgmon.readers.discovery import SCALP_ENDING, is_record
from fecgmon.readers.leads import kinds_of
from fecgmon.readers.opening import open_signals
from fecgmon.readers.recording import Recording
from fecgmon.readers.signal_file import SignalFile


def find_scalp(recording: Recording) -> Recording | None:
    """The scalp lead alone, on the recording's time axis but at its own rate; None if it has none.

    It is a channel of the same file, or a record `NAME_scalp` beside it or in `../FOLDER-scalp`.
    """
    if own := _scalp_of(recording.file, recording):
        return own
    folder, name = recording.path.absolute().parent, recording.name + SCALP_ENDING
    for path in (folder / name, folder.parent / f"{folder.name}-scalp" / name):
        if is_record(path):
            with blamed_on(path):
                return _scalp_of(open_signals(path), recording, alone=True)
    return None


def _scalp_of(file: SignalFile, recording: Recording, *, alone: bool = False) -> Recording | None:
    kinds = kinds_of(file.channels)
    if "scalp" not in kinds and not (alone and len(kinds) == 1):
        return None
    index = kinds.index("scalp") if "scalp" in kinds else 0
    if not (file.frame_hz and recording.file_fs):
        return Recording(file, [index], recording.fs)
    # Where --fs overrides the recording's rate, it overrides the scalp lead's alike.
    own_hz = file.frame_hz * file.channels[index].per_frame
    return Recording(file, [index], round(own_hz * recording.fs / recording.file_fs, 9))
