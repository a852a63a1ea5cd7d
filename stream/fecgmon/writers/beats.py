"""Appends beats to a WFDB annotation file."""

import struct
from collections.abc import Iterable
from pathlib import Path

from fecgmon.readers.annotations import AUX, NORMAL_BEAT, NOTE, RESOLUTION_NOTE, SKIP, STEP_BITS
from fecgmon.writers.growing_file import GrowingFile

_END = bytes(2)
_MAX_SKIP = (1 << 31) - 1


class BeatWriter:
    """Beats as normal QRS annotations, at the nearest input sample."""

    def __init__(self, path: Path, fs: float) -> None:
        note = f"{RESOLUTION_NOTE}{fs:.12g}".encode()
        opening = _word(NOTE, 0) + _word(AUX, len(note)) + note + bytes(len(note) % 2)
        self._file = GrowingFile(path, opening, _END)
        self._fs = fs
        self._latest = 0

    def append(self, seconds: Iterable[float]) -> None:
        content = b""
        for time in seconds:
            step = max(0, round(time * self._fs) - self._latest)
            self._latest += step
            while step >> STEP_BITS:
                skipped = min(step, _MAX_SKIP)
                content += _word(SKIP, 0) + struct.pack("<HH", skipped >> 16, skipped & 0xFFFF)
                step -= skipped
            content += _word(NORMAL_BEAT, step)
        if content:
            self._file.append(content)


def _word(code: int, value: int) -> bytes:
    return struct.pack("<H", code << STEP_BITS | value)
