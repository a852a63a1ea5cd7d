"""Biopac's AcqKnowledge and Student Lab: the text export, and the `.acq` file itself.

The text begins with the interval, the number of channels, a line each for every channel's name and
unit, a row of `CH1` and so on, and maybe a row of sample counts. (The MAT export needs only its
`isi`, which `arrays` knows.)
"""

import itertools
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from fecgmon.errors import InputError, import_extra
from fecgmon.readers.libraries import library_reading
from fecgmon.readers.mixed_rates import Track, open_tracks
from fecgmon.readers.signal_file import Channel, SignalFile
from fecgmon.readers.text.export import Columns, Export
from fecgmon.readers.timing import SECONDS
from fecgmon.signals import Floats

_INTERVAL = re.compile(r'"?(\d+(?:[.,]\d+)?(?:e-?\d\d?)?) ?(\w+)/sample', re.IGNORECASE)
_COUNT = re.compile(r'"?(\d{1,3}) channels?\b', re.IGNORECASE)
_HEADING = re.compile(r"\bCH(\d{1,4})\b")
_SAMPLE_COUNTS = re.compile(r"[\s,;]*(\d+)(?: samples)?(?:[\s,;]+\d+(?: samples)?)*[\s,;]*")
_TITLE_LINES = 8


def text_export(head: list[str]) -> Export | None:
    for number, (line, below) in enumerate(itertools.pairwise(head[:_TITLE_LINES])):
        if (interval := _INTERVAL.match(line)) and (count := _COUNT.match(below)):
            seconds = float(interval[1].replace(",", ".")) * SECONDS.get(interval[2].lower(), 0)
            return _export(head, number + 2, int(count[1]), 1 / seconds if seconds else None)
    return None


def _export(head: list[str], start: int, count: int, fs: float | None) -> Export:
    end = start + 2 * count
    texts = [line.strip(' \t\r\n,;"') for line in head[start:end]]
    channels = [Channel(*pair) for pair in zip(texts[::2], texts[1::2], strict=False)]
    places: list[int] = []
    if end < len(head) and _HEADING.search(head[end]):
        headings = [_HEADING.search(cell) for cell in re.split(r"[\t,;]| +", head[end])]
        places = [place for _, place in sorted((int(x[1]), i) for i, x in enumerate(headings) if x)]
        end += 1
        end += _is_sample_counts(head[end:])

    def name(columns: Columns) -> Columns:
        # The time column in front has too few digits to place the samples of a long recording.
        own = places if columns.keys() >= set(places) and places else list(columns)[-count:]
        if len(own) != len(channels):
            raise InputError(f"its header lists {count} channels, and its lines hold {len(own)}")
        return dict(zip(own, channels, strict=True))

    return Export(format="Biopac text", header_lines=end, fs=fs, name=name)


def _is_sample_counts(lines: list[str]) -> bool:
    """Counts are whole numbers under an empty time cell, or above samples that are not."""
    if len(lines) < 2 or not _SAMPLE_COUNTS.fullmatch(lines[0][:400]):
        return False
    counts = re.findall(r"\d+", lines[0][:400])
    if not lines[0][0].isdigit() or "s" in lines[0]:
        return True
    # A first sample may be whole numbers too, but hardly ones that count the lines below.
    is_plausible = 2 * max(map(int, counts)) >= len(lines) and not re.match(r"0\b", lines[0])
    return is_plausible and ("." in lines[1] or len({*counts}) == 1)


def open_acq(path: Path) -> SignalFile:
    bioread = import_extra("bioread", "acq")
    with library_reading("bioread") as complaints:
        recorded = bioread.read(str(path))
        tracks = [
            Track(
                Channel(own.name, own.units), own.frequency_divider, own.point_count, _reader(own)
            )
            for own in recorded.channels
            if own.raw_data is not None
        ]
        fs = float(recorded.samples_per_second)
    file = open_tracks(path, "Biopac AcqKnowledge", fs, tracks)
    file.notes += complaints
    return file


def _reader(channel: Any) -> Callable[[int, int], Floats]:
    is_scaled = channel.dtype.kind != "f"
    gain, offset = (channel.raw_scale_factor, channel.raw_offset) if is_scaled else (1.0, 0.0)
    return lambda first, last: channel.raw_data[first:last] * gain + offset
