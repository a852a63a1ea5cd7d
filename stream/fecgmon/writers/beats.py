"""Appends beats to a WFDB annotation file."""

from collections.abc import Iterable
from pathlib import Path

from fecgmon.readers.annotations import END, NORMAL_BEAT, annotation, resolution_note
from fecgmon.writers.growing_file import GrowingFile


class BeatWriter:
    """Beats as normal QRS annotations, at the nearest input sample."""

    def __init__(self, path: Path, fs: float) -> None:
        self._file = GrowingFile(path, resolution_note(fs), END)
        self._fs = fs
        self._latest = 0

    def append(self, seconds: Iterable[float]) -> None:
        content = b""
        for time in seconds:
            step = max(0, round(time * self._fs) - self._latest)
            self._latest += step
            content += annotation(NORMAL_BEAT, step)
        if content:
            self._file.append(content)
