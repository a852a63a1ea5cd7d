"""What all plots share."""

from functools import cache
from pathlib import Path

from matplotlib import font_manager
from matplotlib.figure import Figure

from fecgmon_tools.output.files import replacing
from fecgmon_tools.output.terminal import printable

#: They can be told apart with any colour vision.
ROLE_COLOURS = {"fetal": "#0072b2", "maternal": "#009e73", "noise": "#777777"}


def save_figure(figure: Figure, path: Path) -> None:
    with replacing(path) as scratch:
        figure.savefig(scratch)


def plain_label(words: str) -> str:
    """For a title or a label, in which a dollar sign would start a formula."""
    return drawable(words).replace("$", r"\$")


def drawable(words: str) -> str:
    """Spells out the characters that the font lacks, which would all look like one empty box."""
    return "".join(c if ord(c) in _glyphs() else ascii(c)[1:-1] for c in printable(words))


@cache
def _glyphs() -> frozenset[int]:
    path = font_manager.findfont(font_manager.FontProperties())
    return frozenset(font_manager.get_font(path).get_charmap())
