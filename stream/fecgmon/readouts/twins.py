"""Finds each fetus's part of the events."""

from msgspec import UNSET

from fecgmon.events import Beat, Rate, Twin


def twins_of(fetuses: int) -> tuple[Twin, ...]:
    """The `fetus` field of each fetus's events."""
    return (1, 2) if fetuses == 2 else (UNSET,)


def index_of(beat: Beat) -> int:
    """The place of a fetal beat's fetus among `twins_of`."""
    return 1 if beat.fetus == 2 else 0


def bpm_of(rate: Rate, fetus: Twin) -> float | None:
    return (rate.fetal_2 or None) if fetus == 2 else rate.fetal
