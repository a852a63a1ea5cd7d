"""The hearts that a stream can have, each named as its field of a `Rate`."""

from typing import Literal, TypeAlias

from fecgmon.events import Beat, Rate, Twin

HeartName: TypeAlias = Literal["fetal", "fetal_2", "maternal"]

#: In the order of their numbers. A single fetus is the first.
FETAL_HEARTS: tuple[HeartName, ...] = ("fetal", "fetal_2")
HEARTS: tuple[HeartName, ...] = (*FETAL_HEARTS, "maternal")


def fetal_heart(fetus: Twin | None) -> HeartName:
    """The heart that an event's `fetus` means."""
    return "fetal_2" if fetus == 2 else "fetal"


def twin_number(heart: HeartName) -> int:
    return FETAL_HEARTS.index(heart) + 1


def heart_of(beat: Beat) -> HeartName:
    return "maternal" if beat.heart == "maternal" else fetal_heart(beat.fetus)


def bpm_of(rate: Rate, heart: HeartName) -> float | None:
    bpm: float | None = getattr(rate, heart) or None
    return bpm
