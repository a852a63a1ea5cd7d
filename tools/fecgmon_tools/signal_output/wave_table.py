"""Waves for people: a line for each beat of each lead."""

import statistics
from collections.abc import Iterator, Sequence

from fecgmon.events import Intervals, Wave

_COLUMNS = ("P", "QRS", "T")
#: Waves further apart than this belong to different beats.
_SAME_BEAT_S = 0.5


def wave_table(waves: Sequence[Wave], beats: Sequence[Intervals]) -> Iterator[str]:
    """`waves` are in order of time. The last line has the median intervals."""
    yield "lead" + "".join(f"{f'{name}, s':>22}" for name in _COLUMNS)
    for lead in sorted({wave.lead for wave in waves}):
        for row in _rows([wave for wave in waves if wave.lead == lead]):
            cells: dict[str, str] = {wave.wave: f"{wave.on:.3f}-{wave.off:.3f}" for wave in row}
            yield f"{lead:>4}" + "".join(f"{cells.get(name, '-'):>22}" for name in _COLUMNS)
    medians = []
    for name in ("PR", "QRS", "QT"):
        known = [ms for beat in beats if (ms := getattr(beat, f"{name.lower()}_ms")) is not None]
        medians.append(f"{name} {statistics.median(known):.0f} ms" if known else f"{name} unknown")
    yield f"median of {len(beats)} beats: {', '.join(medians)}"


def _rows(waves: Sequence[Wave]) -> Iterator[list[Wave]]:
    row: list[Wave] = []
    for wave in waves:
        if row and (
            _COLUMNS.index(wave.wave) <= _COLUMNS.index(row[-1].wave)
            or wave.on - row[-1].off > _SAME_BEAT_S
        ):
            yield row
            row = []
        row.append(wave)
    yield row
