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


def text_export(head: list[str]) -> Export | None:
    separator = "\t" if head and "\t" in head[0] else ","
    rows = [[cells.number(cell, ".") for cell in line.split(separator)] for line in head[:3]]
    if not rows or len(rows[0]) not in _EXG_CHANNELS or not all(map(_is_sample, rows)):
        return None
    width = len(rows[0])
    count = _EXG_CHANNELS[width]
    # A Cyton's first packet is all zeros, far from the electrodes' offsets.
    opens_empty = not any(rows[0][1 : count + 1]) and any(rows[-1][1 : count + 1])

    def name(columns: Columns) -> Columns:
        return exg_columns(columns, count) | {0: Channel("index"), width - 2: Channel("time", "s")}

    return Export(
        format="BrainFlow text",
        header_lines=int(opens_empty),
        name=name,
        notes=("its first line holds zeros only, and is left out",) * opens_empty,
    )


def _is_sample(row: list[float | None]) -> bool:
    if None in row or len(row) not in _EXG_CHANNELS:
        return False
    return row[0] in range(_COUNTER_RANGE) and is_unix_time(row[-2] or 0)
