"""Beat labels: WFDB's MIT annotation format, and plain lists of sample indices."""

import re
from pathlib import Path

import numpy as np

from fecgmon.errors import InputError
from fecgmon.readers.text.decoding import open_text
from fecgmon.signals import Floats

# A word holds a code in its top six bits, and a time step or a length in the other ten.
STEP_BITS = 10
NORMAL_BEAT, NOTE, SKIP, AUX = 1, 22, 59, 63
RESOLUTION_NOTE = "## time resolution: "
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
