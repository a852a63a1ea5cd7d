"""Digits that can be read from across a room."""

import numpy as np

from fecgmon_tools.dashboard.drawing.cells import Cells
from fecgmon_tools.dashboard.drawing.palette import Ink

_CHARACTERS = "0123456789- "
_FONT = (
    "### ##. ### ### #.# ### ### ### ### ### ... ...",
    "#.# .#. ..# ..# #.# #.. #.. ..# #.# #.# ... ...",
    "#.# .#. ### ### ### ### ### ..# ### ### ### ...",
    "#.# .#. #.. ..# ..# ..# #.# ..# #.# ..# ... ...",
    "### ### ### ### ..# ### ### ..# ### ### ... ...",
)
_PIXELS = np.array([[pixel == "#" for pixel in f"{row} "] for row in _FONT])
_PITCH = 4
_PLACES = 3
_HALF_BLOCKS = np.array([ord(block) for block in " ▀▄█"])


def draw_rate(cells: Cells, bpm: float | None, ink: Ink) -> None:
    """Draws a rate, or dashes, in the middle and as large as fits."""
    text = "-" * _PLACES if bpm is None else f"{bpm:.0f}"
    ink = Ink.MUTED if bpm is None else ink
    scale = min(2 * cells.height // len(_FONT), cells.width // (_PITCH * _PLACES - 1))
    if scale < 1:
        cells.write_centred(cells.height // 2, (text, ink))
        return
    starts = [_PITCH * _CHARACTERS.index(character) for character in text[:_PLACES]]
    pixels = np.hstack([_PIXELS[:, start : start + _PITCH] for start in starts])[:, :-1]
    pixels = pixels.repeat(scale, axis=0).repeat(scale, axis=1)
    height, width = pixels.shape
    halves = np.zeros((2 * cells.height, width), np.intp)  # a cell is two pixels tall
    halves[(len(halves) - height + 1) // 2 :][:height] = pixels
    box = cells.part((cells.width - width) // 2, 0, width, cells.height)
    box.codes[:], box.ink[:] = _HALF_BLOCKS[halves[::2] + 2 * halves[1::2]], ink
