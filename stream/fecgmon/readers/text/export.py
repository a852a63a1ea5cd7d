"""How a maker's text export departs from a plain table."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

from fecgmon.readers.signal_file import Channel

#: A line's columns of numbers or times, by their position in it.
Columns: TypeAlias = dict[int, Channel]
#: What `Export.rewrite` gives for a sample that it cannot read.
GARBLED = "garbled\n"


@dataclass(frozen=True, kw_only=True)
class Export:
    """With the defaults, a plain table."""

    format: str = "text"
    #: The lines at the top that the maker's module has read, and that are no part of the table.
    header_lines: int = 0
    fs: float | None = None
    #: Turns the lines below those into a plain table's, one for one so that line numbers hold.
    rewrite: Callable[[Iterable[str]], Iterable[str]] = lambda lines: lines
    #: Names the table's columns, and marks those that are no leads.
    name: Callable[[Columns], Columns] = dict
    notes: tuple[str, ...] = ()

    def table_lines(self, lines: Iterable[str]) -> Iterator[str]:
        """A whole file's lines as a plain table, with empty ones in place of the header."""
        below = itertools.islice(lines, self.header_lines, None)
        return itertools.chain(["\n"] * self.header_lines, self.rewrite(below))
