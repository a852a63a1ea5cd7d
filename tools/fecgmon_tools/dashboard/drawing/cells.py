"""A grid of character cells, each with its ink and paper."""

from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray
from rich.cells import cell_len
from rich.segment import Segment
from textual.strip import Strip

from fecgmon_tools.dashboard.drawing.palette import Ink, style
from fecgmon_tools.output.terminal import printable

Span: TypeAlias = tuple[str, Ink]

BLANK = ord(" ")
#: A cell that holds no single character (the right half of a wide one, or a letter with its
#: accents) holds a private-use code from here on. `printable` keeps those out of users' text.
_FIRST_STAND_IN = 0xF0000


def width_of(*spans: Span) -> int:
    return sum(cell_len(printable(text)) for text, _ in spans)


@dataclass(slots=True)
class Cells:
    codes: NDArray[np.uint32]
    ink: NDArray[np.uint8]
    paper: NDArray[np.uint8]
    stand_ins: dict[int, str]

    @classmethod
    def blank(cls, width: int, height: int) -> Self:
        ink, paper = np.zeros((2, height, width), np.uint8)
        return cls(np.full((height, width), BLANK, np.uint32), ink, paper, {})

    @property
    def width(self) -> int:
        return int(self.codes.shape[1])

    @property
    def height(self) -> int:
        return int(self.codes.shape[0])

    def part(self, x: int, y: int, width: int, height: int) -> "Cells":
        """A view of a rectangle, cut to what there is."""
        box = np.s_[y : y + max(height, 0), x : x + max(width, 0)]
        return Cells(self.codes[box], self.ink[box], self.paper[box], self.stand_ins)

    def write(self, x: int, y: int, *spans: Span) -> int:
        """Writes text as plain text, cut with an ellipsis at the edge. Returns where it ends."""
        if not 0 <= y < self.height or not 0 <= x < self.width:
            return x
        for text, ink in spans:
            codes = self._encode(printable(text))
            if len(codes) > (room := self.width - x):
                codes = [*codes[: room - 1], ord("…")] if room else []
                if len(codes) > 1 and cell_len(self._decode(codes[-2])) > 1:
                    codes[-2] = BLANK  # it would have lost its right half
            self.codes[y, x : x + len(codes)] = codes
            self.ink[y, x : x + len(codes)] = ink
            x += len(codes)
        return x

    def write_right(self, y: int, *spans: Span, after: int = 0) -> bool:
        """Writes against the right edge, unless that would reach left of column `after`."""
        x = self.width - width_of(*spans)
        if x >= after:
            self.write(x, y, *spans)
        return x >= after

    def write_centred(self, y: int, *spans: Span) -> None:
        self.write(max(self.width - width_of(*spans), 0) // 2, y, *spans)

    def frame(
        self, *title: Span, ink: Ink = Ink.FAINT, lines: str = "╭─╮│╰╯", note: Span | None = None
    ) -> "Cells":
        """Draws a titled box along the edge, and returns its inside."""
        if self.width < 4 or self.height < 2:
            return self.part(0, 0, 0, 0)
        top_left, level, top_right, upright, bottom_left, bottom_right = map(ord, lines)
        self.ink[:] = ink
        self.codes[0] = self.codes[-1] = level
        self.codes[:, 0] = self.codes[:, -1] = upright
        self.codes[0, 0], self.codes[0, -1] = top_left, top_right
        self.codes[-1, 0], self.codes[-1, -1] = bottom_left, bottom_right
        self._caption(title, note)
        return self.part(2, 1, self.width - 4, self.height - 2)

    def rule(self, *title: Span, note: Span | None = None) -> "Cells":
        """Draws a titled line along the top, where a box would take too much room."""
        self.codes[:1] = ord("─")
        self.ink[:] = Ink.FAINT
        self._caption(title, note)
        return self.part(1, 1, self.width - 2, self.height - 1)

    def same_as(self, other: "Cells") -> bool:
        return (
            np.array_equal(self.codes, other.codes)
            and np.array_equal(self.ink, other.ink)
            and np.array_equal(self.paper, other.paper)
            and self.stand_ins == other.stand_ins
        )

    def strips(self, dark: bool) -> list[Strip]:
        """Each row as runs of one style."""
        width = self.width
        if not self.codes.size:
            return []
        starts = np.ones(self.codes.shape, bool)
        starts[:, 1:] = self.ink[:, 1:] != self.ink[:, :-1]
        starts[:, 1:] |= self.paper[:, 1:] != self.paper[:, :-1]
        text = self.codes.astype("<u4").tobytes().decode("utf-32-le")
        edges = [*np.flatnonzero(starts).tolist(), len(text)]
        rows: list[list[Segment]] = [[] for _ in range(self.height)]
        inks, papers = self.ink[starts].tolist(), self.paper[starts].tolist()
        for start, stop, ink, paper in zip(edges, edges[1:], inks, papers, strict=False):
            run = text[start:stop].translate(self.stand_ins) if self.stand_ins else text[start:stop]
            rows[start // width].append(Segment(run, style(ink, paper, dark)))
        return [Strip(row, width) for row in rows]

    def _caption(self, title: tuple[Span, ...], note: Span | None) -> None:
        line = self.part(1, 0, self.width - 2, 1)
        space = (" ", Ink.FAINT)
        end = line.write(0, 0, space, *title, space)
        if note:
            line.write_right(0, space, note, space, after=end)

    def _encode(self, text: str) -> list[int]:
        if text.isascii():
            return list(text.encode())
        clusters: list[str] = []
        for char in text:
            if width := cell_len(char):
                clusters += [char, ""][:width]
            elif clusters and char != "\ufe0f":  # terminals disagree on this one's width
                clusters[-1] += char
        return [
            ord(cluster) if len(cluster) == 1 else self._stand_in(cluster) for cluster in clusters
        ]

    def _stand_in(self, cluster: str) -> int:
        code = _FIRST_STAND_IN + len(self.stand_ins)
        self.stand_ins[code] = cluster
        return code

    def _decode(self, code: int) -> str:
        return self.stand_ins.get(code, chr(code))
