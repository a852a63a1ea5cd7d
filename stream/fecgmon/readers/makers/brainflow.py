"""BrainFlow's `write_file` and file streamer, which OpenBCI's GUI also uses.

There is no header. A line has a packet counter, the EXG channels in microvolts, the board's other
sensors, the host's Unix time and a marker.
"""

from fecgmon.readers.makers.openbci import exg_columns
from fecgmon.readers.signal_file import Channel
from fecgmon.readers.text import cells
from fecgmon.readers.text.export import Columns, Export
from fecgmon.readers.timing import is_unix_time

#: By the cells in a line: Ganglion, Cyton, Ganglion over Wi-Fi, and Cyton with Daisy.
_EXG_CHANNELS = {15: 4, 24: 8, 25: 4, 32: 16}
_COUNTER_RANGE = 256
_TRIAL_LINES = 20


def text_export(head: list[str]) -> Export | None:
    lines = [line for line in head if cells.is_content(line)]
    separator = next((mark for mark in "\t;" if lines and mark in lines[-1]), ",")
    samples = {
        number: row
        for number, line in enumerate(head[:_TRIAL_LINES])
        if (row := _sample(line, separator))
    }
    if 2 * len(samples) <= len(head[:_TRIAL_LINES]):
        return None
    first, width = min(samples), len(samples[max(samples)])
    count = _EXG_CHANNELS[width]
    # A Cyton's first packet may be all zeros, far from the electrodes' offsets.
    opens_empty = not any(samples[first][1 : count + 1]) and any(
        samples[max(samples)][1 : count + 1]
    )

    def name(columns: Columns) -> Columns:
        clocks = {0: Channel("index"), width - 2: Channel("time", "s")}
        named = exg_columns(columns, count) | clocks
        return {position: named[position] for position in columns}

    return Export(
        format="BrainFlow text",
        header_lines=first + 1 if opens_empty else 0,
        name=name,
        notes=("its first sample holds zeros only, and is left out",) * opens_empty,
    )


def _sample(line: str, separator: str) -> list[float | None]:
    """A line's values if they are laid out so; else none."""
    row = cells.split(line.rstrip().rstrip(separator), separator)
    if len(row) not in _EXG_CHANNELS:
        return []
    values = [cells.number(cell, "," if "," in row[-2] else ".") for cell in row]
    return values if values[0] in range(_COUNTER_RANGE) and is_unix_time(values[-2] or 0) else []
