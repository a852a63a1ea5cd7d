"""The shipped denoisers, and what a denoiser's file takes."""

from typing import Literal, NamedTuple, TypeAlias

from fecgmon.signals import RATE_HZ

Kind: TypeAlias = Literal["eeg", "ecg"]


class Format(NamedTuple):
    rate_hz: int
    #: Samples that the shipped network reads at once. A user's own may read more.
    window: int


FORMATS: dict[Kind, Format] = {"eeg": Format(256, 512), "ecg": Format(RATE_HZ, 1024)}
