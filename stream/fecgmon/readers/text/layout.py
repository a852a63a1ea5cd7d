"""Works out from a text file's first lines how it is laid out."""

import itertools
import re
import string
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from fecgmon.errors import InputError
from fecgmon.readers.signal_file import Channel
from fecgmon.readers.table import CLOCK
from fecgmon.readers.text import cells
from fecgmon.readers.text.cells import BLANKS, is_comment, is_content, is_text, is_value, split
from fecgmon.readers.text.export import Columns, Export
from fecgmon.readers.text.preamble import names_and_units, stated_rates
from fecgmon.readers.text.text_columns import check_not_in_turn, hides_numbers, left_out_note

_SURE_SEPARATORS = "\t;|"
_NO_SAMPLES = "it holds no samples, or none near its start"
_TRIAL_LINES, _TRIAL_CHARS = 40, 400
_MIN_LONGER_LINES, _AXES = 3, 3
#: More cells in a line than any amplifier has channels, so the line is one lead.
MAX_COLUMNS = 300


@dataclass(frozen=True, kw_only=True)
class Layout:
    export: Export
    separator: str
    decimal_mark: str
    #: The number of lines above the first sample.
    skipped: int
    #: The number of cells in a full line, and in one that lacks the sensors read now and then.
    width: int
    least_width: int
    #: The columns of numbers or times, by position. Columns of text are left out.
    columns: Columns
    #: The rates that the lines above the samples state.
    rates: tuple[float, ...]
    #: The name and first cells of each column of text that has changing numbers in it.
    hidden_numbers: dict[int, tuple[str, list[str]]]

    @property
    def notes(self) -> list[str]:
        """What is left out. Raises InputError if that would be a lead."""
        hidden = (left_out_note(i, *own) for i, own in self.hidden_numbers.items())
        return [*self.export.notes, *hidden]

    def has_extra_values(self, row: list[str]) -> bool:
        """Whether there is more behind the last column than a remark."""
        extra = itertools.takewhile(lambda cell: not is_comment(cell), row[self.width :])
        return any(cell and not re.match(r"[^\W\d]{2}", cell) for cell in extra)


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


def column_layout(head: list[str], export: Export) -> Layout:
    """The layout of a text with one line for each sample, from its first lines."""
    lines = list(export.table_lines(head))
    separator = find_separator(lines)
    rows = {n: split(line, separator) for n, line in enumerate(lines) if is_content(line)}
    valued = [row for row in rows.values() if any(map(is_value, row))]
    if not valued:
        raise InputError(_NO_SAMPLES)
    body = valued[len(valued) // 2 :]
    least_width, width = _widths(body)
    by_column = [[row[i] for row in body if i < len(row)] for i in range(width)]
    numeric = [
        i for i, own in enumerate(by_column) if sum(map(is_text, own)) <= sum(map(is_value, own))
    ]
    usual = [i for i in numeric if i < least_width]
    skipped = _first_sample(rows, usual, least_width)
    # R leaves its column of row numbers unnamed, and a blank splits a date from its time.
    unnamed = any(by_column[-1]) and (0 not in numeric or _counts(by_column[0]))
    names, units = names_and_units(lines[:skipped], separator, least_width, len(usual), unnamed)
    notes = export.notes
    if not names and len(rows[skipped]) < least_width - (not any(by_column[least_width - 1])):
        # A capture from a serial port begins anywhere in a line.
        skipped, notes = skipped + 1, (*notes, "its first line is cut off, and left out")
    samples = [row for n, row in rows.items() if n >= skipped]
    names += [""] * (width - len(names))
    units += [""] * (len(names) - len(units))
    texts = [i for i in range(width) if i not in numeric]
    for i in texts:
        check_not_in_turn(by_column[i])
    by_column += [[]] * (len(names) - width)
    numeric += range(width, len(names))
    columns = {
        i: Channel(names[i], CLOCK if any(":" in cell for cell in by_column[i]) else units[i])
        for i in numeric
    }
    while export.header_lines and columns and not any(by_column[max(columns)]):
        del columns[max(columns)]  # Each line ends in a separator.
    named = export.name(columns) if columns else {}
    if not named:
        raise InputError("it has no column of numbers")
    return Layout(
        export=replace(export, notes=notes),
        separator=separator,
        decimal_mark=cells.decimal_mark(row[i] for row in samples for i in columns if i < len(row)),
        skipped=skipped,
        width=len(names),
        least_width=least_width,
        columns=named,
        rates=(export.fs,) if export.fs else stated_rates(head[:skipped]),
        hidden_numbers={i: (names[i], by_column[i]) for i in texts if hides_numbers(by_column[i])},
    )


def _widths(body: list[list[str]]) -> tuple[int, int]:
    """The cells in a usual line, and in those that add a slower sensor's values at intervals."""
    usual = max(Counter(map(len, body)).items(), key=lambda seen: (seen[1], seen[0]))[0]
    longer = [n for n, row in enumerate(body) if len(row) > usual and is_value(row[usual])]
    widths = {len(body[n]) for n in longer}
    if len(widths) != 1 or len(longer) < _MIN_LONGER_LINES:
        return usual, usual
    # Stray separators, as in `1,228.5`, make longer lines too, but neither evenly nor by as much.
    intervals = np.diff(longer)
    is_regular = np.ptp(intervals) <= 1 < intervals.min()
    return usual, max(widths) if is_regular or max(widths) - usual == _AXES else usual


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
    if len(cells) < 2 or not all(re.fullmatch(r"\d{1,20}", cell) for cell in cells):
        return False
    return all(int(after) == int(before) + 1 for before, after in itertools.pairwise(cells))


def _is_numbering(row: list[str], below: list[str]) -> bool:
    """A header such as `time,1,2,3`, or the `0,1,2,3` that pandas writes."""
    if not below:
        return False
    titled = not is_value(row[0]) and is_value(below[0])
    numbers = row[1:] if titled else row
    unlike = [bool(re.search(r"[.,]|\d\d", cell)) for cell in below]
    # Two small numbers may well be a sample, so those need more to go by.
    stands_out = all(unlike) or (len(numbers) > 2 and any(unlike))
    return _counts(numbers) and numbers[0] in ("0", "1") and (titled or stands_out)
