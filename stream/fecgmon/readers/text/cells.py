"""Splits lines into cells, and reads the number or time in a cell."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterable
from datetime import date

import numpy as np

from fecgmon.errors import InputError
from fecgmon.readers.timing import DAY_S
from fecgmon.signals import Floats

#: A Unix time needs all its digits.
CELL = np.dtype(np.float64)
#: Stands for any run of blanks.
BLANKS = " "
_COMMENT_MARKS = ("#", "%", "//", "```")
_SPREADSHEET_ERRORS = ("#n/a", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!")
_MISSING = {
    *("", "-", "--", "---", "\u2013", "\u2014", ".", "?", "na", "n/a", "null", "none"),
    *_SPREADSHEET_ERRORS,
}
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:[{group} '\u2019]\d{{3}})+(?:[{mark}]\d*)?")
    for mark, group in (".,", ",.")
}
_CLOCK = re.compile(
    r"\[?(?:(\d{4})-(\d\d)-(\d\d)[T ]"
    r"|(-?\d{1,6}) days?,? \+?|[\w ,./-]{5,30}\d,? )?"
    r"(?:(\d{1,9}):)?(\d{1,9}):(\d\d(?:[.,]\d+|:\d{3})?) ?([AP]M)?"
    r"(?:Z|([+-]\d\d):?(\d\d))?(?: [\d/]+)?\]?",
    re.IGNORECASE,
)
_UNIX_EPOCH = date(1970, 1, 1)


def is_comment(line: str) -> bool:
    opening = line.lstrip(' "')[:8].casefold()
    return opening.startswith(_COMMENT_MARKS) and not opening.startswith(_SPREADSHEET_ERRORS)


def is_content(line: str) -> bool:
    return bool(line.strip()) and not is_comment(line)


def split(line: str, separator: str) -> list[str]:
    if '"' in line:
        blanked = line.replace("\t", " ").strip() if separator == BLANKS else line
        try:
            cells = next(csv.reader([blanked], delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"the line {line[:40]!r} cannot be split: {error}") from error
    else:
        cells = line.split(None if separator == BLANKS else separator)
    return [cell.strip().strip("'").strip() for cell in cells]


def number(cell: str, decimal_mark: str) -> float | None:
    """A cell's value: NaN if it is marked as missing, None if it is no number."""
    if decimal_mark == "." and "_" not in cell:
        try:
            return float(cell)
        except ValueError:
            pass
    if cell.casefold() in _MISSING:
        return math.nan
    text = unicodedata.normalize("NFKC", cell).replace("\u2212", "-").replace("\u2013", "-")
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    elif text.endswith("-"):
        text = "-" + text[:-1]
    if _GROUPED[decimal_mark].fullmatch(text):
        text = re.sub(rf"[^\d{decimal_mark}-]", "", text)
    try:
        return None if "_" in text else float(text.replace(decimal_mark, "."))
    except ValueError:
        return None


def clock(cell: str) -> float | None:
    """A time in seconds: NaN if it is marked as missing, None if it is no time."""
    parts = _CLOCK.fullmatch(cell.strip(" '\""))
    if not parts:
        return math.nan if cell.strip().casefold() in _MISSING else None
    year, month, day, days, hour, minute, second, half, zone_hours, zone_minutes = parts.groups()
    hours = int(hour or 0)
    if half:
        hours = hours % 12 + (12 if half.upper() == "PM" else 0)
    seconds = hours * 3600 + int(minute) * 60 + float(re.sub("[,:]", ".", second))
    if zone_hours:
        seconds -= int(zone_hours) * 3600 + int(zone_hours[0] + zone_minutes) * 60
    if not year:
        return int(days or 0) * DAY_S + seconds
    try:
        return (date(int(year), int(month), int(day)) - _UNIX_EPOCH).days * DAY_S + seconds
    except ValueError:
        return None


def is_value(cell: str) -> bool:
    """Whether a cell holds a number or a time, with either decimal mark."""
    if cell.casefold() in _MISSING:
        return False
    return any(value is not None for value in (number(cell, "."), number(cell, ","), clock(cell)))


def is_text(cell: str) -> bool:
    return cell.casefold() not in _MISSING and not is_value(cell)


def decimal_mark(cells: Iterable[str]) -> str:
    """The mark with which the numbers among `cells` were written."""
    values = [cell for cell in cells if ":" not in cell and is_value(cell)]
    with_comma = [cell for cell in values if "," in cell]
    if not with_comma:
        return "."
    if any(number(cell, ".") is None for cell in with_comma):
        return ","
    if any("." in cell or cell.count(",") > 1 for cell in values):
        return "."
    if len(with_comma) == len(values):
        return ","
    raise InputError(
        f"the comma in {with_comma[0]!r} could mark decimals or thousands: "
        "save the file without thousands separators, or with decimal points"
    )


def carry_past_midnight(times: Floats, latest: float) -> float:
    """Adds a day, in place, each time a clock starts again. Returns the last time."""
    known = np.flatnonzero(np.isfinite(times))
    if not len(known):
        return latest
    before = latest if math.isfinite(latest) else times[known[0]]
    fall = -np.diff(times[known], prepend=before)
    times[known] += DAY_S * np.cumsum(np.maximum(0, np.round(fall / DAY_S)))
    return float(times[known[-1]])
