"""Writes a stream's events: all as JSON Lines, the rates as a table, the beats as annotations."""

from collections.abc import Sequence
from pathlib import Path

import msgspec

from fecgmon.events import Beat, Event, Rate
from fecgmon.writers import names
from fecgmon.writers.beats import BeatWriter
from fecgmon.writers.growing_file import GrowingFile

_RATE_COLUMNS, _TWIN_COLUMNS = ("t", "fetal", "maternal", "quality"), ("fetal_2", "quality_2")
_encode_lines = msgspec.json.Encoder().encode_lines


class EventFiles:
    def __init__(self, folder: Path, name: str, fs: float, fetuses: int) -> None:
        self._columns = _RATE_COLUMNS + (_TWIN_COLUMNS if fetuses > 1 else ())
        heading = ",".join(self._columns) + "\n"
        self._events = GrowingFile(folder / (name + names.EVENTS_ENDING))
        self._rates = GrowingFile(folder / (name + names.RATES_ENDING), heading.encode())
        self._beats = {
            (heart, number): BeatWriter(folder / (name + ending), fs)
            for (heart, number), ending in names.BEATS_ENDINGS.items()
            if number <= fetuses
        }

    def append(self, events: Sequence[Event]) -> None:
        self._events.append(_encode_lines(events))
        if rows := "".join(self._row(event) for event in events if isinstance(event, Rate)):
            self._rates.append(rows.encode())
        beats = [event for event in events if isinstance(event, Beat)]
        for owner, writer in self._beats.items():
            writer.append(beat.t for beat in beats if (beat.heart, beat.fetus or 1) == owner)

    def _row(self, rate: Rate) -> str:
        values = (getattr(rate, column) for column in self._columns)
        return ",".join("" if v is None or v is msgspec.UNSET else str(v) for v in values) + "\n"
