"""Works out from a text file's first lines how it is laid out."""

import re
import string
from collections import Counter
from dataclasses import dataclass

from fecgmon.errors import InputError
from fecgmon.readers.leads import volts
from fecgmon.readers.signal_file import Channel
from fecgmon.readers.table import CLOCK
from fecgmon.readers.text import cells
from fecgmon.readers.text.cells import BLANKS, COMMENT_MARKS, is_text, is_value, split
from fecgmon.readers.timing import SECONDS

_STATED_RATE = re.compile(
    r"\b(?:fs|sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?))[ _]?(?:[(\[]?(k?hz)[)\]]?)?"
    r"[\s\"':=,;|]+(\d+(?:[.,]\d+)?)[\s\"',;]*(k?hz)?",
    re.IGNORECASE,
)
_OPENBCI_LEADS = re.compile(r"%Number of channels = (\d+)")
_OTHER_UNITS = ("", "-", "nu", "au", "a.u.", "adu", "counts", "g", "bpm", "mmhg", "samples")
_SURE_SEPARATORS = "\t;|"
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
    return bool(line.strip()) and not line.lstrip(' "').startswith(COMMENT_MARKS)


def stated_rate(lines: list[str]) -> float | None:
    """The rate in a line such as `%Sample Rate = 250 Hz`."""
    for line in lines:
        if found := _STATED_RATE.search(line):
            rate = found[2]
            thousands = re.fullmatch(r"\d,000", rate)
            scale = 1000 if (found[1] or found[3] or "").lower() == "khz" else 1
            return float(rate.replace(",", "" if thousands and scale == 1 else ".")) * scale
    return None


def find_separator(lines: list[str]) -> str:
    content = [line for line in lines if is_content(line) and re.search(r"\d", line)]
    if not content:
        raise InputError("it holds no samples")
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
    if best == "," and _is_one_column(lines, trial):
        return ";"
    return best


def _is_one_column(lines: list[str], trial: list[str]) -> bool:
    """`12,5` is one number under a single name, or beside `-0,5` and `3,05`."""
    if not all(re.fullmatch(r"-?\d+(,\d+)?", line.strip()) for line in trial):
        return False
    titles = [line for line in lines if is_content(line) and is_text(line.strip().split(",")[0])]
    if titles:
        return "," not in titles[-1]
    return any(re.search(r"^-0,|,0\d", line.strip()) for line in trial)


def column_layout(lines: list[str], separator: str) -> Layout:
    """The layout of a file with one line for each sample."""
    rows = {n: split(line, separator) for n, line in enumerate(lines) if is_content(line)}
    valued = [row for row in rows.values() if any(map(is_value, row))]
    if not valued:
        raise InputError("it holds no samples")
    body = valued[len(valued) // 2 :]
    width = max(Counter(map(len, body)).items(), key=lambda seen: (seen[1], seen[0]))[0]
    by_column = [[row[i] for row in body if i < len(row)] for i in range(width)]
    numeric = [
        i for i, own in enumerate(by_column) if sum(map(is_text, own)) <= sum(map(is_value, own))
    ]
    skipped = _first_sample(rows, numeric, width)
    names, units = _header(lines[:skipped], separator, width, len(numeric))
    samples = [row for n, row in rows.items() if n >= skipped]
    names += [""] * (width - len(names))
    units += [""] * (len(names) - len(units))
    by_column += [[]] * (len(names) - width)
    numeric += range(width, len(names))
    filled = [i for i in numeric if names[i] or any(by_column[i])]
    columns = {
        i: Channel(names[i], CLOCK if any(":" in cell for cell in by_column[i]) else units[i])
        for i in numeric
        if filled and i <= filled[-1]  # A separator at the end of each line makes no column.
    }
    if not columns:
        raise InputError("it has no column of numbers")
    mark = cells.decimal_mark(row[i] for row in samples for i in columns if i < len(row))
    return Layout(separator, mark, skipped, len(names), _as_openbci(lines[:skipped], columns))


def _first_sample(rows: dict[int, list[str]], numeric: list[int], width: int) -> int:
    def is_sample(row: list[str]) -> bool:
        own = [row[i] for i in numeric if i < len(row)]
        values, texts = sum(map(is_value, own)), sum(map(is_text, own))
        if not any(own) or 2 * len(row) <= width:
            return False
        return not texts or values > texts or (values == texts and is_value(own[0]))

    filled = [(number, row) for number, row in rows.items() if any(row)]
    for position, (number, row) in enumerate(filled):
        following = [later for _, later in filled[position + 1 : position + 2]]
        above_names = any(
            any(map(is_text, later)) and not any(map(is_value, later)) for later in following
        )
        is_title = above_names and position + 2 < len(filled)
        if is_sample(row) and not is_title and not _is_numbering(row, following):
            return number
    raise InputError("it holds no samples")


def _is_numbering(row: list[str], following: list[list[str]]) -> bool:
    """A header such as `time,1,2,3`, or the `0,1,2,3` that pandas writes."""
    titled = not is_value(row[0]) and any(is_value(later[0]) for later in following)
    numbers = row[1:] if titled else row
    counting = any(numbers == [str(start + i) for i in range(len(numbers))] for start in (0, 1))
    decimals = any(re.search(r"[.,]", later[0]) for later in following)
    return counting and len(numbers) > 1 and (titled or (decimals and len(numbers) > 2))


def _is_unit(cell: str) -> bool:
    unit = cell.strip("()[]").casefold()
    return unit in _OTHER_UNITS or unit in SECONDS or bool(volts(unit)) or "mm:ss" in unit


def _header(
    lines: list[str], separator: str, width: int, numeric: int
) -> tuple[list[str], list[str]]:
    """The names and units in the lines above the samples; empty where there are none."""
    names: list[str] = []
    units: list[str] = []
    for line in lines:
        if _STATED_RATE.search(line) or re.match(r"sep=|```|%[^,]*$", line):
            continue
        bare = re.sub(r"^\s*(#|%|//)+ *(?![,;\t])", "", line)
        row = split(bare, separator)
        if separator == BLANKS and len(row) != width:  # Names may hold single blanks.
            spaced = re.split(r"\s{2,}|\t", bare.strip())
            row = spaced if len(spaced) == width else re.split(r"\s+(?![(\[\d])", bare.strip())
            if len(row) != width:
                continue
        if not any(row) or len(row) < numeric or 2 * sum(map(bool, row)) < numeric:
            continue
        if names and all(map(_is_unit, row)):
            units = [cell.strip("()[]-") for cell in row]
        else:
            names, units = row, []
    return names, units


def _as_openbci(preamble: list[str], columns: dict[int, Channel]) -> dict[int, Channel]:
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
