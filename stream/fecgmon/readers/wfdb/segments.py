"""Opens a WFDB record of many segments."""

import bisect
import functools
from collections import Counter
from collections.abc import Callable, Sequence

from fecgmon.errors import InputError
from fecgmon.readers.leads import conversion
from fecgmon.readers.paths import named_by
from fecgmon.readers.signal_file import Channel, SignalFile, Span
from fecgmon.readers.wfdb.header import ABSENT, Header, read_header
from fecgmon.signals import Floats


def open_segments(header: Header, open_one: Callable[[Header], SignalFile]) -> SignalFile:
    """A first segment of length 0 lists the signals, of which each other segment has some."""

    @functools.lru_cache(maxsize=2)
    def segment(name: str) -> SignalFile:
        return open_one(_segment_header(header, name))

    named = [name for name, _ in header.segments if name != ABSENT]
    listed = _segment_header(header, named[0]).signals if named else []
    channels = [signal.channel for signal in listed]
    variable_layout = header.segments[0][1] == 0
    wanted = _identities(channels, variable_layout)
    starts, runs = [0], []
    for name, frames in header.segments:
        if name != ABSENT and frames > 0:
            runs.append(Span(starts[-1], frames, starts[-1]))
        starts.append(starts[-1] + frames)

    def read(first: int, last: int, indices: Sequence[int]) -> list[Floats]:
        number = bisect.bisect_right(starts, first) - 1  # Each segment is a run of its own.
        part = segment(header.segments[number][0])
        own = _identities(part.channels, variable_layout)
        positions = {index: own.index(wanted[index]) for index in indices if wanted[index] in own}
        columns = part.read(first - starts[number], last - starts[number], [*positions.values()])
        found = {
            index: column * conversion(part.channels[position].unit, channels[index].unit)
            for (index, position), column in zip(positions.items(), columns, strict=True)
        }
        return [found[i] if i in found else channels[i].missing(last - first) for i in indices]

    return SignalFile(
        path=header.path,
        format="WFDB, multi-segment",
        channels=channels,
        frame_hz=header.frame_hz,
        runs=runs,
        read=read,
    )


def _segment_header(whole: Header, name: str) -> Header:
    path = named_by(whole.path, f"{name}.hea")
    if path is None:
        raise InputError(f"the header of its segment {name} is missing")
    header = read_header(path)
    if header.segments:
        raise InputError(f"its segment {name} has segments itself, which WFDB does not allow")
    if header.frame_hz and whole.frame_hz and header.frame_hz != whole.frame_hz:
        raise InputError(f"its segment {name} is at {header.frame_hz:g} Hz, not {whole.frame_hz:g}")
    return header


def _identities(channels: Sequence[Channel], by_name: bool) -> list[tuple[str, int]]:
    """Signals match by place; in a variable layout, by place among those of the same name."""
    seen: Counter[str] = Counter()
    identities = []
    for channel in channels:
        name = channel.name if by_name else ""
        identities.append((name, seen[name]))
        seen[name] += 1
    return identities
