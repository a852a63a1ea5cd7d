"""Tells from their names which of a file's channels are rates, and which is the tocogram."""

import re
from typing import NamedTuple

from fecgmon.errors import InputError
from fecgmon.readers.leads import listing, named_leads, words
from fecgmon.readers.signal_file import SignalFile

# Matched against a name's words and numbers, joined by spaces.
_PER_MINUTE = r"( bpm| (1 |beats (per )?)?min(ute)?)?"
_FETAL = re.compile(rf"(fhr|fcf|fhf|fo?etal( ?(heart ?)?rate| ?hr)?)( \d)?{_PER_MINUTE}")
_MATERNAL = re.compile(rf"(mhr|maternal ?((heart ?)?rate|hr|pulse)){_PER_MINUTE}")
_TOCOGRAM = re.compile(r"(uc|ua|toco\w*|iup|uterine\w*|uterus|contractions?)( .*)?")


class Roles(NamedTuple):
    """Indices among a file's channels."""

    #: One for each fetus.
    fetal: list[int]
    maternal: int | None
    tocogram: int | None


def fetal_rates(file: SignalFile) -> list[int]:
    return _named(file, _FETAL)


def find_roles(file: SignalFile, channels: str | None, fetuses: int) -> Roles:
    """Among chosen `channels`, those whose names do not tell are the rates, then the tocogram."""
    chosen = range(len(file.channels)) if channels is None else named_leads(file, channels)
    fetal, maternal, tocogram = (
        [index for index in chosen if index in _named(file, pattern)]
        for pattern in (_FETAL, _MATERNAL, _TOCOGRAM)
    )
    if channels is None:
        # A monitor for twins exports both transducers, whichever of them was in use.
        in_use = [index for index in fetal if _has_values(file, index)] or fetal
        fetal = fetal[-2:] if fetuses == 2 else in_use[:1]
    else:
        for index in chosen:
            if index not in (*fetal, *maternal, *tocogram):
                (fetal if len(fetal) < fetuses else tocogram).append(index)
        if len(fetal) > fetuses or len(tocogram) > 1 or len(maternal) > 1:
            raise InputError(
                "--channels takes a rate for each fetus, a tocogram and a maternal rate at most"
            )
    if len(fetal) < fetuses:
        lack = "only one channel is" if fetal else "no channel is"
        raise InputError(
            f"{lack} named as a fetal rate (FHR): choose with --channels from {listing(file)}. "
            "For an ECG, use fecgmon analyze"
        )
    return Roles(fetal, next(iter(maternal), None), next(iter(tocogram), None))


def _has_values(file: SignalFile, index: int) -> bool:
    runs = (file.read(run.first, run.first + run.frames, [index])[0] for run in file.runs)
    return any((values > 0).any() for values in runs)


def _named(file: SignalFile, pattern: re.Pattern[str]) -> list[int]:
    return [i for i, channel in enumerate(file.channels) if pattern.fullmatch(words(channel.name))]
