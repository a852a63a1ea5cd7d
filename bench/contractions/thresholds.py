"""Chooses the thresholds on some women, to score them on another."""

import itertools
from collections.abc import Sequence

import numpy as np

from bench.contractions.records import Labels, Score
from fecgmon.events import Event
from fecgmon.preprocessing.resampler import resample
from fecgmon.readouts.uterus.activity import LeadActivity, Thresholds
from fecgmon.readouts.uterus.electrohysterogram import DELAY_S, Electrohysterogram, Level
from fecgmon.signals import Samples

GRID = [
    Thresholds(height=height, top=top, seconds=seconds, gut=gut)
    for height, top, seconds, gut in itertools.product(
        (0.8, 1.0, 1.2), (1.0, 1.2, 1.4), (20, 30, 40), (1.5, 2.1, 2.7)
    )
]


def levels_of(samples: Samples, fs: float) -> list[Level]:
    """What the readout measures before any threshold. It needs nothing from detection."""
    return Electrohysterogram(samples.shape[1]).process(resample(samples, fs))


def events_of(levels: Sequence[Level], thresholds: Thresholds) -> list[Event]:
    activity = LeadActivity("", thresholds)
    events = [event for level in levels for event in activity.add(level, level.t + DELAY_S)]
    return [*events, *activity.finder.finish(levels[-1].t + DELAY_S)]


def cross_validate(
    women: Sequence[Labels], levels: Sequence[Sequence[Level]]
) -> tuple[list[Score], Thresholds]:
    """Each woman's score by the thresholds that suit the others, and those that suit all."""
    scores = np.array(
        [
            [woman.score(events_of(own, setting)) for woman, own in zip(women, levels, strict=True)]
            for setting in GRID
        ]
    )
    everyone = range(len(women))
    held_out = [
        Score(*scores[_best(scores, women, [i for i in everyone if i != left]), left].tolist())
        for left in everyone
    ]
    return held_out, GRID[_best(scores, women, list(everyone))]


def _best(scores: np.ndarray, women: Sequence[Labels], among: list[int]) -> int:
    """The most found less rests disturbed, and of those the fewest published.

    No woman who is not pregnant may get more than one contraction.
    """
    found, disturbed, published = scores[:, among].sum(axis=1).T
    others = [index for index in among if not women[index].is_pregnant]
    is_allowed = scores[:, others, 2].max(axis=1) <= 1
    return int(np.lexsort((-published, found - disturbed, is_allowed))[-1])
