"""Tells what wrote a text, from its first lines, and so how it is laid out."""

import re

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


def makers_export(head: list[str]) -> Export | None:
    return next(filter(None, (recognise(head) for recognise in _RECOGNISERS)), None)


def find_layout(head: list[str]) -> Layout:
    """The layout of a text with a line for each sample: a maker's, a program's or a plain one."""
    if export := makers_export(head):
        return column_layout(head, export)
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


def _has_names(layout: Layout) -> bool:
    names = [column.name for column in layout.columns.values()]
    names += [name for name, _ in layout.hidden_numbers.values()]
    return sum(bool(re.search(r"[^\W\d]", name)) for name in names) > len(names) / 2
