"""Names each source maternal, fetal or noise, with no labels to go by."""

from typing import Literal, NamedTuple

import numpy as np

from fecgmon.preprocessing.spectral import band_pass
from fecgmon.signals import RATE_HZ, Floats
from fecgmon.source_separation.beat_train import Rhythm, find_rhythm

_HEART_BAND_HZ = (3.0, 45.0)
#: An adult's wide QRS has most of its power here, and a fetus's narrow one little.
_ADULT_BAND_HZ = (3.0, 18.0)
#: A source is a heart's if this share of its power repeats with that heart's beats.
_MIN_SHARE = 0.18


class Role(NamedTuple):
    name: Literal["maternal", "fetal", "noise"]
    bpm: float | None


def name_sources(sources: Floats, sizes: Floats) -> list[Role]:
    """`sources` is (sources, samples) at 250 Hz, and `sizes` how large each is in the leads."""
    signals = band_pass(sources, RATE_HZ, *_HEART_BAND_HZ)
    mother = _mother(signals, sizes)
    rests = signals - [mother.locked_part(signal) for signal in signals] if mother else signals
    own = [find_rhythm(rest) for rest in rests]
    fetuses = [rhythm for rhythm in own if rhythm and not (mother and rhythm.follows(mother))]
    roles = []
    for signal, rest in zip(signals, rests, strict=True):
        powers = {Role("noise", None): _MIN_SHARE * _power(signal)}
        if mother:
            powers[Role("maternal", mother.bpm)] = _beyond_chance(mother, signal)
        for fetus in fetuses:
            powers[Role("fetal", fetus.bpm)] = _beyond_chance(fetus, rest)
        roles.append(max(powers, key=powers.__getitem__))
    return roles


def _mother(signals: Floats, sizes: Floats) -> Rhythm | None:
    """The rhythm that accounts for the most adult-like power in the leads.

    A lone heart is hers at any rate: a woman in labour can beat as fast as a fetus.
    """
    rhythms = [rhythm for signal in signals if (rhythm := find_rhythm(signal))]
    slow = band_pass(signals * sizes[:, None], RATE_HZ, *_ADULT_BAND_HZ)
    return max(
        rhythms,
        key=lambda rhythm: sum(_power(rhythm.locked_part(row)) for row in slow),
        default=None,
    )


def _beyond_chance(rhythm: Rhythm, signal: Floats) -> float:
    """The power that repeats with the beats, less what the mean of so many noise cycles keeps."""
    return _power(rhythm.locked_part(signal)) - _power(signal) / len(rhythm.beats)


def _power(signal: Floats) -> float:
    return float(np.mean(signal**2))
