"""Lines that a program printed to a pattern, as `ch1:934,ch2:903` or `10:00:00.000 -> 934,903`.

No list of such patterns is kept. What the lines have in common is their pattern, the numbers in
between are the values, and a word before a number is its name.
"""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from fecgmon.errors import InputError
from fecgmon.readers.leads import volts
from fecgmon.readers.text.cells import is_content, is_value
from fecgmon.readers.text.export import GARBLED, Columns, Export

_CLOCK = r"(?:\d{4}-\d\d-\d\d[T ])?\d\d?:\d\d:\d\d(?:[.MARK]\d+|:\d{3})?(?: ?[AP]M|Z|\+\d\d:\d\d)?"
_LABEL = r"[^\W\d](?:[\w+-]| (?=\w)){0,40}[\"']?\s?[:=](?!\d\d:\d\d)"
_NUMBER = r"(?:(?<!\d)[-+])?(?:\d+(?:MARK\d+)?(?:[eE][-+]?\d+)?|\b(?i:nan|inf|ovf|null)\b)"
_TOKENS = {
    mark: re.compile(f"({_CLOCK})|{_LABEL}|({_NUMBER})".replace("MARK", re.escape(mark)))
    for mark in ".,"
}
_STAMP = re.compile(rf"\s*\[?{_CLOCK.replace('MARK', ',')}\]?\s*(->|[>:|-])?\s*")
_SEPARATORS = " \t,;|\"'"
_LONGEST_LINE = 2000
#: The share of the first lines that must keep to the pattern.
_MIN_SHARE = 0.7


class _Line(NamedTuple):
    #: The text before, between and after the values.
    texts: tuple[str, ...]
    values: list[str]


@dataclass(frozen=True)
class Pattern:
    texts: tuple[str, ...]
    decimal_mark: str
    #: A name and a unit for each value that is kept, by its place among the line's numbers.
    fields: dict[int, tuple[str, str]]
    first_line: int
    #: Whether the values have labels, or a terminal's time stamp in front.
    is_evident: bool
    notes: tuple[str, ...] = ()

    def as_export(self) -> Export:
        return Export(
            format="printed lines",
            header_lines=self.first_line,
            rewrite=self._rewrite,
            name=self._name,
            notes=self.notes,
        )

    def is_remark(self, line: str) -> bool:
        """Whether a line that is off the pattern is a message, and not a damaged sample."""
        text = _unstamped(line)
        said, own = (set(re.findall(r"[^\W\d]{2,}", x)) for x in (text, " ".join(self.texts)))
        return not re.search(r"\d", text) or bool(said and not any(w in text for w in own))

    def _rewrite(self, lines: Iterable[str]) -> Iterator[str]:
        for line in lines:
            texts, values = _split(line, self.decimal_mark)
            if texts == self.texts:
                cells = "\t".join(values[place] for place in self.fields)
                yield cells.replace(",", ".").replace("ovf", "nan") + "\n"
            else:
                yield GARBLED if is_content(line) and not self.is_remark(line) else "\n"

    def _name(self, columns: Columns) -> Columns:
        return {
            i: replace(columns[i], name=name, unit=columns[i].unit or unit)
            for i, (name, unit) in enumerate(self.fields.values())
            if i in columns
        }


def find_pattern(head: list[str]) -> Pattern | None:
    """The pattern of the first lines; None unless there is more in it than separators."""
    content = {n: line for n, line in enumerate(head) if is_content(line)}
    last = _unstamped(next(reversed(content.values()), ""))
    mark = "," if re.search(r"\d[;\t]\s*[^\s;]", last) and "." not in last else "."
    lines = {n: own for n, line in content.items() if (own := _split(line, mark)).values}
    if not lines:
        return None
    texts, count = Counter(line.texts for line in lines.values()).most_common(1)[0]
    if count < _MIN_SHARE * len(lines):
        if sum(any(map(_is_label, x.texts[:-1])) for x in lines.values()) > _MIN_SHARE * len(head):
            raise InputError("its lines differ in their labels: put all leads on every line")
        return None
    fitting = {n: line.values for n, line in lines.items() if line.texts == texts}
    first, columns = min(fitting), list(zip(*fitting.values(), strict=True))
    is_stamped = ":" in columns[0][0] and _follows_a_stamp(texts)
    if not (is_stamped or "".join(texts).strip(_SEPARATORS)):
        return None
    fields = _fields(texts, columns)
    if not any(name for name, _ in fields.values()):
        fields = _named_by_header(fields, [line for n, line in content.items() if n < first])
    pattern = Pattern(texts, mark, fields, first, is_stamped or any(map(_is_label, texts[:-1])))
    others = (head[n] for n in lines if n > first and n not in fitting)
    cut_off = (head[n] for n in lines if n < first and not pattern.is_remark(head[n]))
    if remark := next(itertools.chain(filter(pattern.is_remark, others), cut_off), None):
        return replace(pattern, notes=(f"lines such as {remark.strip()[:40]!r} are passed over",))
    return pattern


def _split(line: str, decimal_mark: str) -> _Line:
    texts, values, end = [], [], 0
    for token in _TOKENS[decimal_mark].finditer(line if len(line) < _LONGEST_LINE else ""):
        if token.lastindex:
            texts.append(" ".join(line[end : token.start()].split()))
            values.append(token[0])
            end = token.end()
    return _Line((*texts, " ".join(line[end:].split())), values)


def _unstamped(line: str) -> str:
    stamp = _STAMP.match(line)
    return line[stamp.end() :] if stamp else line


def _is_label(text: str) -> bool:
    return bool(re.search(_LABEL + "$", text))


def _follows_a_stamp(texts: tuple[str, ...]) -> bool:
    """Whether the time in front is set off otherwise than the values are from one another."""
    between = [text.strip("\"' ") for text in texts[1:-1]]
    if not between or re.search(r"\w", between[0]):
        return False
    return ">" in between[0] or (not set(between[0]) & set(",;|") and any(between[1:]))


def _fields(texts: tuple[str, ...], columns: list[tuple[str, ...]]) -> dict[int, tuple[str, str]]:
    fields: dict[int, tuple[str, str]] = {}
    carried = ""
    for place, values in enumerate(columns):
        before = carried + texts[place]
        if before[-1:].isalpha() and len(set(values)) == 1 and place < len(columns) - 1:
            carried = before + values[0]  # The 1 of `ch1 934` is part of a name.
            continue
        word = re.search(r"([^\W\d][\w+-]*(?: \d+)?)(?:[\"']? ?[:=])?$", before)
        unit = re.match(r"[^\W\d]*", texts[place + 1])
        name, carried = word[1] if word else "", ""
        fields[place] = ("" if volts(name) else name, unit[0] if unit and volts(unit[0]) else "")
    return fields


def _named_by_header(
    fields: dict[int, tuple[str, str]], above: list[str]
) -> dict[int, tuple[str, str]]:
    line = _unstamped(above[-1]).strip() if above else ""
    names = re.split(r"\s*[,;\t]\s*" if re.search("[,;\t]", line) else r"\s+", line)
    if len(names) == len(fields) - 1:
        names.insert(0, "")  # The stamp's.
    if len(names) != len(fields) or len(names) < 3 or any(map(is_value, names)):
        return fields
    return {place: (name, fields[place][1]) for place, name in zip(fields, names, strict=True)}
