"""Beat labels: WFDB's MIT annotation format, and plain lists of sample indices."""

import re
import struct
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from fecgmon.errors import InputError
from fecgmon.readers.text.decoding import open_text
from fecgmon.signals import Floats

# A word holds a code in its top six bits, and a time step or a length in the other ten.
STEP_BITS = 10
NORMAL_BEAT, NOTE, SKIP, CHANNEL, AUX = 1, 22, 59, 62, 63
RESOLUTION_NOTE = "## time resolution: "
END = bytes(2)
_MAX_SKIP = (1 << 31) - 1
_BEAT_CODES = {*range(1, 14), 25, 30, 31, 34, 35, 38, 41}


def read_beats(path: Path) -> tuple[Floats, float | None]:
    """The beats' times in ticks, and the ticks in a second where the file states them."""
    content = path.read_bytes()
    words = np.frombuffer(content, "<u2", len(content) // 2).tolist()
    beats = []
    tick_hz = None
    position = time = 0
    while position < len(words) and words[position]:
        code, step = divmod(words[position], 1 << STEP_BITS)
        position += 1
        if code == SKIP:
            high, low = (*words[position : position + 2], 0, 0)[:2]
            time += ((high << 16 | low) ^ (1 << 31)) - (1 << 31)
            position += 2
        elif code == AUX:
            note = content[2 * position : 2 * position + step].decode("latin-1")
            if stated := re.match(RESOLUTION_NOTE + r"(\d+\.?\d*)", note):
                tick_hz = float(stated[1])
            position += (step + 1) // 2
        elif code < SKIP:
            time += step
            if code in _BEAT_CODES:
                beats.append(time)
    if position >= len(words):
        raise InputError(f"{path.name} is not a whole WFDB annotation file")
    return np.sort(np.array(beats, np.float64)), tick_hz


def encode_annotations(annotations: Iterable[tuple[int, int, int]], fs: float) -> bytes:
    """A whole annotation file, from the sample index, code and channel of each, in order."""
    parts, time, channel = [resolution_note(fs)], 0, 0
    for sample, code, own_channel in annotations:
        parts.append(annotation(code, sample - time))
        if own_channel != channel:  # It holds until the next such word.
            parts.append(_word(CHANNEL, own_channel))
        time, channel = sample, own_channel
    return b"".join([*parts, END])


def resolution_note(fs: float) -> bytes:
    """What a file opens with, to state its ticks in a second."""
    note = f"{RESOLUTION_NOTE}{fs:.12g}".encode()
    return _word(NOTE, 0) + _word(AUX, len(note)) + note + bytes(len(note) % 2)


def annotation(code: int, step: int) -> bytes:
    """One annotation, `step` ticks after the one before."""
    skips = b""
    while step >> STEP_BITS:
        skipped = min(step, _MAX_SKIP)
        skips += _word(SKIP, 0) + struct.pack("<HH", skipped >> 16, skipped & 0xFFFF)
        step -= skipped
    return skips + _word(code, step)


def _word(code: int, value: int) -> bytes:
    return struct.pack("<H", code << STEP_BITS | value)


def read_indices(path: Path) -> Floats:
    """Sample indices, counted from 0, with blanks, commas or line ends between them."""
    with open_text(path) as text:
        items = text.read().replace(",", " ").split()
    try:
        indices = np.array([float(item) for item in items])
    except ValueError as error:
        raise InputError(f"{path.name} must list sample indices: {error}") from error
    if not np.isfinite(indices).all() or (indices != np.round(indices)).any():
        raise InputError(f"{path.name} must list whole sample indices, not times")
    return np.sort(indices)
