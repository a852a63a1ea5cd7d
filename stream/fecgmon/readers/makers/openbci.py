"""OpenBCI: the GUI's text, and the hexadecimal lines that a Cyton writes to its SD card.

Each line has an index, then 4, 8 or 16 EXG channels, then the accelerometer and spare inputs.
"""

import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from fecgmon.readers.signal_file import Channel
from fecgmon.readers.table import is_time
from fecgmon.readers.text import cells
from fecgmon.readers.text.export import GARBLED, Columns, Export
from fecgmon.readers.timing import is_unix_time

_STATED_CHANNELS = re.compile(r"%Number of channels = (\d{1,3})")
_BOARD_CHANNELS = (16, 8, 4)
_DECIMAL_COMMA = re.compile(r",(?<=\d,)(?=\d)")
_CARD_LINE = re.compile(
    r"[0-9A-F]{2}((?:,[0-9A-F]{6}){8}|(?:,[0-9A-F]{6}){16})(,[0-9A-F]{4}){0,3},?"
)
#: A 4.5 V reference over 24 bits, at the default gain of 24.
_MICROVOLTS_PER_COUNT = 4.5e6 / 24 / (2**23 - 1)
_TRIAL_LINES = 20


def exg_columns(columns: Columns, count: int) -> Columns:
    """Every column after the index, of which the first `count` are the EXG channels."""
    return {
        i: Channel(column.name or f"EXG Channel {i - 1}", "uV")
        if i <= count
        else replace(column, not_a_lead="not EXG")
        for i, column in columns.items()
        if i > 0
    }


def gui_export(head: list[str]) -> Export | None:
    if not any("%OpenBCI" in line for line in head[:1]):
        return None
    stated = _STATED_CHANNELS.search("".join(head[:_TRIAL_LINES]))

    last = head[-1].rstrip().split(",")
    has_unix_time = len(last) > 1 and is_unix_time((cells.number(last[-1], ".") or 0) / 1000)

    def name(columns: Columns) -> Columns:
        # The host's stamps are left out: they come in bursts, and the header has the rate.
        sensors = dict(itertools.takewhile(lambda own: not is_time(own[1]), columns.items()))
        if has_unix_time and sensors.keys() == columns.keys():
            sensors.popitem()
        fitting = next((n for n in _BOARD_CHANNELS if n < len(sensors)), len(sensors))
        return exg_columns(sensors, int(stated[1]) if stated else fitting)

    return Export(format="OpenBCI text", rewrite=_with_decimal_points, name=name)


def _with_decimal_points(lines: Iterable[str]) -> Iterator[str]:
    """The GUI puts a blank after each separator, so any other comma is the host's decimal mark."""
    for line in lines:
        yield _DECIMAL_COMMA.sub(".", line) if line.count(", ") >= min(_BOARD_CHANNELS) else line


def card_export(head: list[str]) -> Export | None:
    trial = [line.strip() for line in head[:_TRIAL_LINES]]
    samples = [line for line in trial if _CARD_LINE.fullmatch(line)]
    if 2 * len(samples) <= len(trial) or not re.search("[A-F]", "".join(samples)):
        return None
    return Export(
        format="OpenBCI SD card",
        rewrite=_in_microvolts,
        name=lambda columns: exg_columns(columns, len(columns)),
        notes=("a gain of 24 is assumed, and the accelerometer is left out",),
    )


def _in_microvolts(lines: Iterable[str]) -> Iterator[str]:
    for line in lines:
        if sample := _CARD_LINE.fullmatch(line.strip()):
            codes = map(bytes.fromhex, sample[1].split(",")[1:])
            values = (int.from_bytes(code, signed=True) * _MICROVOLTS_PER_COUNT for code in codes)
            yield ",".join(["0", *(f"{value:.4f}" for value in values)]) + "\n"
        else:  # The board ends a file with its own timings, a line each.
            yield GARBLED if "," in line else "\n"
