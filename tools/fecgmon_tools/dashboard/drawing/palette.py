"""The colours of the dark and the light theme. Nothing is told by colour alone."""

from enum import IntEnum, auto
from functools import cache

from rich.style import Style
from textual.theme import Theme


class Ink(IntEnum):
    TEXT = 0
    STRONG = auto()
    MUTED = auto()
    FAINT = auto()
    FETAL = auto()
    FETAL_2 = auto()
    MATERNAL = auto()
    UTERUS = auto()
    ABDOMINAL = auto()
    RESIDUAL = auto()
    ALARM = auto()
    WARNING = auto()
    #: Reversed, so that they stand out on a terminal without colour.
    ALARM_BADGE = auto()
    WARNING_BADGE = auto()
    BADGE = auto()


class Paper(IntEnum):
    PLAIN = 0
    BAR = auto()
    NORMAL_BAND = auto()
    CONTRACTION = auto()
    P = auto()
    QRS = auto()
    T = auto()


HEART_INKS = {"fetal": Ink.FETAL, "fetal_2": Ink.FETAL_2, "maternal": Ink.MATERNAL}

# Each is (light, dark).
_INKS = {
    Ink.TEXT: ("#24292f", "#d5dbe3"),
    Ink.STRONG: ("bold #000000", "bold #ffffff"),
    Ink.MUTED: ("#5f6b7a", "#8b96a5"),
    Ink.FAINT: ("#b4bdc8", "#3d4756"),
    Ink.FETAL: ("#047a45", "#3ddc97"),
    Ink.FETAL_2: ("#b5258c", "#ff9ee0"),
    Ink.UTERUS: ("#a8500f", "#f0a868"),
    Ink.MATERNAL: ("#1560c4", "#6cb6ff"),
    Ink.ABDOMINAL: ("#3b4450", "#c3cbd6"),
    Ink.RESIDUAL: ("#7b45c9", "#c39bff"),
    Ink.ALARM: ("bold #c9182b", "bold #ff6b6b"),
    Ink.WARNING: ("#946000", "#f2c14e"),
    Ink.ALARM_BADGE: ("bold reverse #c9182b", "bold reverse #ff6b6b"),
    Ink.WARNING_BADGE: ("bold reverse #946000", "bold reverse #f2c14e"),
    Ink.BADGE: ("reverse #3b4450", "reverse #c3cbd6"),
}
_PAPERS = {
    Paper.PLAIN: ("#ffffff", "#0d1117"),
    Paper.BAR: ("#e9edf2", "#1b222c"),
    Paper.NORMAL_BAND: ("#edf8f1", "#11201d"),
    Paper.CONTRACTION: ("#fdf0e3", "#271d16"),
    Paper.P: ("#fbf0cf", "#332c14"),
    Paper.QRS: ("#fcdde0", "#40202a"),
    Paper.T: ("#dcebfc", "#172c47"),
}


@cache
def style(ink: int, paper: int, dark: bool) -> Style:
    return Style.parse(f"{_INKS[Ink(ink)][dark]} on {_PAPERS[Paper(paper)][dark]}")


def theme(dark: bool) -> Theme:
    """The same colours, for Textual's own widgets."""
    return Theme(
        name="dark" if dark else "light",
        dark=dark,
        primary=_INKS[Ink.MATERNAL][dark],
        accent=_INKS[Ink.FETAL][dark],
        foreground=_INKS[Ink.TEXT][dark],
        background=_PAPERS[Paper.PLAIN][dark],
        surface=_PAPERS[Paper.BAR][dark],
        panel=_PAPERS[Paper.BAR][dark],
        variables={"border-blurred": _INKS[Ink.FAINT][dark]},
    )
