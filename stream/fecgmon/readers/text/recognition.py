"""Tells what wrote a text, from its first lines, and so how it is laid out."""

import re
from collections.abc import Iterable, Iterator

from fecgmon.errors import InputError
from fecgmon.readers.makers import biopac, brainflow, labchart_text, openbci, opensignals, shimmer
from fecgmon.readers.text.export import Export
from fecgmon.readers.text.layout import Layout, column_layout
from fecgmon.readers.text.printed import find_pattern

#: Each gives None for a text that is not its own.
_RECOGNISERS = (
    biopac.text_export,
    brainflow.text_export,
    labchart_text.text_export,
    openbci.gui_export,
    openbci.card_export,
    opensignals.text_export,
    shimmer.text_export,
)
_SPACED_NUMBERS = re.compile(r"-?\d+(,\d+)?(, -?\d+(,\d+)?)+")
_NUMBER_LABEL = re.compile(r"(?<![^\s,;])(\d\d?): ?(?=-?\d)")
_TRIAL_LINES = 20


def makers_export(head: list[str]) -> Export | None:
    return next(filter(None, (recognise(head) for recognise in _RECOGNISERS)), None)


def find_layout(head: list[str]) -> Layout:
    """The layout of a text with a line for each sample: a maker's, a program's or a plain one."""
    if export := makers_export(head):
        return column_layout(head, export)
    if _has_commas_of_both_kinds(head):
        return column_layout(head, Export(rewrite=_with_semicolons))
    if _has_numbers_for_labels(head):
        return column_layout(head, Export(rewrite=_without_labels))
    pattern = find_pattern(head)
    try:
        plain = column_layout(head, Export())
    except InputError:
        if pattern is None:
            raise
        return column_layout(head, pattern.as_export())
    if not pattern or not (pattern.is_evident or plain.hidden_numbers):
        return plain
    if _has_names(plain) and not any(name for name, _ in pattern.fields.values()):
        return plain
    return column_layout(head, pattern.as_export())


def _has_commas_of_both_kinds(head: list[str]) -> bool:
    """`1,5, 2,25`: a program that prints a comma and a blank, on a host with decimal commas."""
    lines = [line.strip() for line in head[-_TRIAL_LINES:]]
    fitting = [line for line in lines if _SPACED_NUMBERS.fullmatch(line)]
    return 2 * sum(line.count(",") - line.count(", ") > 1 for line in fitting) > len(lines)


def _with_semicolons(lines: Iterable[str]) -> Iterator[str]:
    return (line.replace(", ", ";") for line in lines)


def _has_numbers_for_labels(head: list[str]) -> bool:
    """`1:934,2:903`, which could pass for times, or for decimal commas between colons."""
    lines = [list(map(int, _NUMBER_LABEL.findall(line))) for line in head[-_TRIAL_LINES:]]
    counting = [own for own in lines if own[1:] and own == list(range(own[0], own[0] + len(own)))]
    return 2 * sum(own == counting[0] and own[0] <= 1 for own in counting) > len(lines)


def _without_labels(lines: Iterable[str]) -> Iterator[str]:
    return (_NUMBER_LABEL.sub("", line) for line in lines)


def _has_names(layout: Layout) -> bool:
    names = [column.name for column in layout.columns.values()]
    names += [name for name, _ in layout.hidden_numbers.values()]
    return sum(bool(re.search(r"[^\W\d]", name)) for name in names) > len(names) / 2
