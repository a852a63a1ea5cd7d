"""Reads lines that may be too long to hold."""

from collections.abc import Iterator
from typing import TextIO

HEAD_LINES = 400
_PIECE_CHARS = 1 << 15


def line_pieces(text: TextIO) -> Iterator[str]:
    """The next line, in pieces of a bounded length."""
    while piece := text.readline(_PIECE_CHARS):
        yield piece
        if piece.endswith("\n"):
            return


def read_head(text: TextIO) -> list[str]:
    """The beginnings of the first lines, less any empty ones at the end."""
    lines: list[str] = []
    while len(lines) < HEAD_LINES and (first := next(pieces := line_pieces(text), "")):
        lines.append(first)
        for _ in pieces:
            pass
    while lines and not any(char.isalnum() for char in lines[-1]):
        lines.pop()
    return lines
