"""Reads the lines above a table's samples: names, units and a stated rate."""

import re

from fecgmon.readers.leads import volts
from fecgmon.readers.signal_file import Channel
from fecgmon.readers.text.cells import BLANKS, split
from fecgmon.readers.timing import SECONDS

_STATED_RATE = re.compile(
    r"\b(?:fs|sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?))[ _]?(?:[(\[]?(k?hz)[)\]]?)?"
    r"[\s\"':=,;|]+(\d+(?:[.,]\d+)?)[\s\"',;]*(k?hz)?",
    re.IGNORECASE,
)
_OPENBCI_LEADS = re.compile(r"%Number of channels = (\d+)")
_OTHER_UNITS = ("", "-", "nu", "au", "a.u.", "adu", "counts", "g", "bpm", "mmhg", "samples")


def stated_rate(lines: list[str]) -> float | None:
    """The rate in a line such as `%Sample Rate = 250 Hz`."""
    for line in lines:
        if found := _STATED_RATE.search(line):
            rate = found[2]
            thousands = re.fullmatch(r"\d,000", rate)
            scale = 1000 if (found[1] or found[3] or "").lower() == "khz" else 1
            return float(rate.replace(",", "" if thousands and scale == 1 else ".")) * scale
    return None


def _is_unit(cell: str) -> bool:
    unit = cell.strip("()[]").casefold()
    return unit in _OTHER_UNITS or unit in SECONDS or bool(volts(unit)) or "mm:ss" in unit


def names_and_units(
    lines: list[str], separator: str, width: int, numeric: int, first_may_be_unnamed: bool
) -> tuple[list[str], list[str]]:
    """For a table of `width` columns, of which `numeric` hold numbers; empty if there are none."""
    names: list[str] = []
    units: list[str] = []
    widths = (width, width - 1) if first_may_be_unnamed else (width,)
    for line in lines:
        if _STATED_RATE.search(line) or re.match(r"sep=|```|%[^,]*[=:]", line):
            continue
        bare = re.sub(r"^\s*(#|%|//)+ *(?![,;\t])", "", line)
        row = split(bare, separator)
        if separator == BLANKS:  # Names may hold single blanks.
            others = (re.split(gap, bare.strip()) for gap in (r"\s{2,}|\t", r"\s+(?![(\[\d])"))
            row = next((own for own in (row, *others) if len(own) in widths), [])
        if row and len(row) in widths[1:]:
            row = ["", *row]
        if len(row) < numeric or 2 * sum(map(bool, row)) < numeric or not any(row):
            continue
        if all(map(_is_unit, row)) and (names or len(set(row)) < len(row)):
            units = [cell.strip("()[]-") for cell in row]
        else:
            names, units = row, []
    return names, units


def as_openbci(preamble: list[str], columns: dict[int, Channel]) -> dict[int, Channel]:
    """OpenBCI writes an index, then its leads in microvolts, then sensors and the host's clock."""
    count = _OPENBCI_LEADS.search("".join(preamble))
    if not count:
        return columns
    leads = range(1, int(count[1]) + 1)
    return {
        i: Channel(column.name or f"EXG Channel {i - 1}", "uV")
        for i, column in columns.items()
        if i in leads
    }
