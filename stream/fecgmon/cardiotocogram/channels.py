"""Tells from their names which of a file's channels are rates, and which is the tocogram."""

import re
from typing import NamedTuple

from fecgmon.errors import InputError
from fecgmon.readers.leads import listing, named_leads, words
from fecgmon.readers.signal_file import SignalFile

# Matched against a name's words and numbers, joined by spaces.
_FETAL = re.compile(r"(fhr|fcf|fhf|fo?etal( (heart ?)?rate| hr)?)( \d)?( bpm)?")
_MATERNAL = re.compile(r"(mhr|maternal( (heart ?)?rate| hr| pulse))( bpm)?")
_TOCOGRAM = re.compile(r"(uc|ua|toco\w*|iup|uterine|uterus|contractions?)( .*)?")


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
        fetal = fetal[-2:] if fetuses == 2 else fetal[:1]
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


def _named(file: SignalFile, pattern: re.Pattern[str]) -> list[int]:
    return [i for i, channel in enumerate(file.channels) if pattern.fullmatch(words(channel.name))]
