"""Reads the lines above a table's samples: names, units and a stated rate."""

import re

from fecgmon.readers.leads import OTHER_UNITS, volts
from fecgmon.readers.text.cells import BLANKS, split
from fecgmon.readers.timing import SECONDS

_STATED_RATE = re.compile(
    r"\b(?:fs|sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?))[ _]?(?:[(\[]?(k?hz)[)\]]?)?"
    r"[\s\"':=,;|]+(?:([1-9][ ,'\u00a0\u202f]\d{3}(?!\d| ?k)(?:\.\d+)?)"
    r"|(\d+(?:[.,]\d+)?(?:e[-+]?\d\d?)?))[\s\"',;]*(k(?:hz|sps|s/s)?\b|hz)?",
    re.IGNORECASE,
)
_OF_ECG = re.compile(r"e[ckx]g\W*$", re.IGNORECASE)
_NO_UNITS = ("", "-", "nu", "au", "a.u.", "adu", "counts", "samples", "no_units", "ticks", "none")
_UNITS = {*_NO_UNITS, *OTHER_UNITS, *SECONDS}


def stated_rates(lines: list[str]) -> tuple[float, ...]:
    """The different rates in lines such as `%Sample Rate = 250 Hz`: the ECG's, if it is named."""
    found = [own for line in lines for own in _STATED_RATE.finditer(line)]
    of_ecg = [own for own in found if _OF_ECG.search(own.string[: own.start()])]
    return tuple(dict.fromkeys(map(_in_hz, of_ecg or found)))


def _in_hz(found: re.Match[str]) -> float:
    unit_before, grouped, plain, unit_after = found.groups("")
    is_khz = (unit_before or unit_after).lower().startswith("k")
    if grouped:  # `1,024` is in thousands of Hz either way.
        return float(grouped[0] + grouped[2:])
    return float(plain.replace(",", ".")) * (1000 if is_khz else 1)


def _bare(unit: str) -> str:
    return unit[1:-1] if unit.startswith(("(", "[")) else unit


def _is_unit(cell: str) -> bool:
    unit = _bare(cell).casefold()
    return unit in _UNITS or bool(volts(unit)) or "mm:ss" in unit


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
        filled = [cell for cell in row if cell]
        are_units = names and 2 * sum(map(_is_unit, filled)) >= len(filled) > 1
        if are_units or (all(map(_is_unit, row)) and (names or len(set(row)) < len(row))):
            units = [_bare(cell).strip("-").replace("no_units", "") for cell in row]
        # Under distinct names, a row that repeats itself gives ranges, types or the like.
        elif not (2 * len(set(filled)) <= len(filled) <= len(set(names) - {""})):
            names, units = row, []
    return names, units
