"""Works out from a text file's first lines how it is laid out."""

import itertools
import re
import string
from collections import Counter
from dataclasses import dataclass

from fecgmon.errors import InputError
from fecgmon.readers.signal_file import Channel
from fecgmon.readers.table import CLOCK
from fecgmon.readers.text import cells
from fecgmon.readers.text.cells import BLANKS, is_comment, is_text, is_value, split
from fecgmon.readers.text.preamble import as_openbci, names_and_units

_SURE_SEPARATORS = "\t;|"
_NO_SAMPLES = "it holds no samples, or none near its start"
_TRIAL_LINES, _TRIAL_CHARS = 40, 400
#: More cells in a line than any amplifier has channels, so the line is one lead.
MAX_COLUMNS = 300


@dataclass(frozen=True)
class Layout:
    separator: str
    decimal_mark: str
    #: The number of lines above the first sample.
    skipped: int
    #: The number of cells in a line.
    width: int
    #: The columns of numbers or times, by position. Columns of text are left out.
    columns: dict[int, Channel]


def is_content(line: str) -> bool:
    return bool(line.strip()) and not is_comment(line)


def find_separator(lines: list[str]) -> str:
    content = [line for line in lines if is_content(line) and re.search(r"\d", line)]
    if not content:
        raise InputError(_NO_SAMPLES)
    trial = [line[:_TRIAL_CHARS] for line in content[len(content) // 2 :][-_TRIAL_LINES:]]

    def fit(separator: str) -> float:
        parts = [cell for line in trial for cell in split(line, separator) if cell]
        return sum(not is_text(cell) for cell in parts) / max(1, len(parts))

    def is_common(separator: str) -> bool:
        return 2 * sum(separator in line.strip("\r\n") for line in trial) > len(trial)

    for separator in _SURE_SEPARATORS:
        if is_common(separator) and fit(separator) >= 0.5:
            return separator
    rare = [mark for mark in string.punctuation if mark not in ",.+-\"'()"]
    best = max([*filter(is_common, [",", BLANKS, *rare]), ";"], key=fit)
    if best == "," and _is_one_column(lines):
        return ";"
    return best


def _is_one_column(lines: list[str]) -> bool:
    """Whether `12,5` is one number, and not two."""
    content = [line.strip() for line in lines if is_content(line)]
    numbers = [line for line in content if re.fullmatch(r"-?\d+(,\d+)?", line)]
    others = [line for line in content if line not in numbers and is_text(line)]
    if not numbers or any("," in line for line in others[-1:]) or len(others) >= len(numbers):
        return False
    pairs = [line for line in numbers if "," in line]
    if any(re.search(r"^-0,|,0\d", line) for line in pairs) or all(x[-2] == "," for x in pairs):
        return True
    if others:
        raise InputError(
            f"{pairs[0]!r} could be one number or two: name every column, or use decimal points"
        )
    return False


def column_layout(lines: list[str], separator: str) -> Layout:
    """The layout of a file with one line for each sample."""
    rows = {n: split(line, separator) for n, line in enumerate(lines) if is_content(line)}
    valued = [row for row in rows.values() if any(map(is_value, row))]
    if not valued:
        raise InputError(_NO_SAMPLES)
    body = valued[len(valued) // 2 :]
    width = max(Counter(map(len, body)).items(), key=lambda seen: (seen[1], seen[0]))[0]
    by_column = [[row[i] for row in body if i < len(row)] for i in range(width)]
    numeric = [
        i for i, own in enumerate(by_column) if sum(map(is_text, own)) <= sum(map(is_value, own))
    ]
    skipped = _first_sample(rows, numeric, width)
    # R leaves its column of row numbers unnamed, and a blank splits a date from its time.
    unnamed = any(by_column[-1]) and (0 not in numeric or _counts(by_column[0]))
    names, units = names_and_units(lines[:skipped], separator, width, len(numeric), unnamed)
    samples = [row for n, row in rows.items() if n >= skipped]
    names += [""] * (width - len(names))
    units += [""] * (len(names) - len(units))
    by_column += [[]] * (len(names) - width)
    numeric += range(width, len(names))
    columns = {
        i: Channel(names[i], CLOCK if any(":" in cell for cell in by_column[i]) else units[i])
        for i in numeric
    }
    if not columns:
        raise InputError("it has no column of numbers")
    mark = cells.decimal_mark(row[i] for row in samples for i in columns if i < len(row))
    return Layout(separator, mark, skipped, len(names), as_openbci(lines[:skipped], columns))


def _first_sample(rows: dict[int, list[str]], numeric: list[int], width: int) -> int:
    def tally(row: list[str]) -> tuple[int, int]:
        own = [row[i] for i in numeric if i < len(row)]
        return sum(map(is_value, own)), sum(map(is_text, own))

    filled = {number: row for number, row in rows.items() if any(row)}
    padded = [[], *filled.values(), []]
    for number, above, row, below in zip(filled, padded, padded[1:], padded[2:], strict=False):
        values, texts = tally(row)
        under_names = tally(above) == (0, len(numeric))
        if 2 * len(row) <= width or _is_numbering(row, below):
            continue
        if not values:  # Samples that are missing, unless it is a lone row of dashes for units.
            is_units = under_names and width > 1 and tally(below)[0] > 0
            if not texts and not is_units and not tally(below)[1]:
                return number
            continue
        is_title = tally(below)[1] and not tally(below)[0]
        # A sample with a mistyped cell must be reported, not taken for a header.
        is_mistyped = values == texts and (under_names or is_value(row[0]))
        if (values > texts or is_mistyped) and not is_title:
            return number
    raise InputError(_NO_SAMPLES)


def _counts(cells: list[str]) -> bool:
    if len(cells) < 2 or not all(cell.isdecimal() for cell in cells):
        return False
    return all(int(after) == int(before) + 1 for before, after in itertools.pairwise(cells))


def _is_numbering(row: list[str], below: list[str]) -> bool:
    """A header such as `time,1,2,3`, or the `0,1,2,3` that pandas writes."""
    if not below:
        return False
    titled = not is_value(row[0]) and is_value(below[0])
    numbers = row[1:] if titled else row
    decimals_below = all(re.search(r"[.,]", cell) for cell in below)
    return _counts(numbers) and numbers[0] in ("0", "1") and (titled or decimals_below)
