"""Makes sure that no values are lost, or mixed up, in a table's columns of text."""

import re

from fecgmon.errors import InputError
from fecgmon.readers.leads import kind_of
from fecgmon.readers.signal_file import Channel

#: With fewer different cells, a column holds dates, states or names of things.
_MIN_DISTINCT = 5
_MAX_LEADS_IN_TURN = 32
_MIN_TURNS = 8


def hides_numbers(column: list[str]) -> bool:
    """Whether a column of text has numbers in it that keep changing."""
    return len({cell for cell in column if re.search(r"\d", cell)}) >= _MIN_DISTINCT


def left_out_note(position: int, name: str, column: list[str]) -> str:
    """For a column that hides numbers. One that is named as a lead must not be left out."""
    example = next(cell for cell in column if re.search(r"\d", cell))[:40]
    if kind_of(Channel(name)) in ("abdominal", "ecg"):
        raise InputError(f"the lead {name} holds text such as {example!r}, not plain numbers")
    return f"column {name or position + 1} holds text such as {example!r}, and is left out"


def check_not_in_turn(column: list[str]) -> None:
    """Refuses a table in which each line has one lead's value, and that lead's name."""
    period = len(set(column))
    is_cyclic = len(column) >= _MIN_TURNS * period and column[period:] == column[:-period]
    if 1 < period <= _MAX_LEADS_IN_TURN and is_cyclic and all(column):
        raise InputError(
            f"its lines take turns among {', '.join(column[:period])[:80]}: "
            "put all leads of a sample on one line"
        )
