"""The level to which the fetal rate keeps returning.

A weighted median of the last half hour finds the level, and a weighted mean of the steady rates
near that level, and near the time asked for, places it. The constants were chosen on FHRMA.
"""

import math
from typing import NamedTuple

import numpy as np

from fecgmon.readouts.rate_trace.figures import known_median
from fecgmon.readouts.timeline import TICKS_HZ, Timeline

#: The rate is kept as the medians of blocks of this length.
BLOCK_S = 7.5
BLOCK_TICKS = int(BLOCK_S * TICKS_HZ)
_KEPT_BLOCKS = 240
#: There is a baseline while this many of the recent blocks have a rate: two minutes of ten.
_FEWEST_BLOCKS, _RECENT_BLOCKS = 16, 80
#: A block's weight in the median falls by e over this time.
_MEMORY_S = 750.0
#: A block this far under the baseline of its time counts half in the median. Late in labour the
#: rate may spend longer in decelerations than between them.
_DEEP_BPM = 30.0
#: A block counts half in the mean if those within `_STEADY_REACH` of it spread by this much.
_STEADY_BPM, _STEADY_REACH = 3.0, 3
#: Rates further than this from the median take no part in the mean.
_NEAR_BPM = 30.0
_PASSES = 5


class BaselineRule(NamedTuple):
    #: Under a half, as sustained accelerations are as steady as the baseline itself.
    quantile: float = 0.45
    #: A block's weight in the mean falls by e over this time,
    reach_s: float = 135.0
    #: and is halved at this distance from the baseline.
    width_bpm: float = 11.0


class Baseline:
    """Takes the rate a block at a time. Blocks are counted from the stream's start."""

    def __init__(self, rule: BaselineRule) -> None:
        #: The latest estimate; None while there is too little signal.
        self.bpm: float | None = None
        self._rule = rule
        self._levels = Timeline(_KEPT_BLOCKS)
        self._trust = Timeline(_KEPT_BLOCKS)
        self._steadiness = Timeline(_KEPT_BLOCKS)
        self._first = self._stop = 0
        distances_s = np.abs(np.arange(-_KEPT_BLOCKS, _KEPT_BLOCKS)) * BLOCK_S
        self._fading = np.exp(-distances_s / _MEMORY_S), np.exp(-distances_s / rule.reach_s)

    def was_established(self, block: int) -> bool:
        """Whether ten minutes stood behind it then."""
        return block - self._first >= _RECENT_BLOCKS

    def add_block(self, block: int, rates: list[float]) -> None:
        level = known_median(rates, fewest=len(rates) // 4)
        depth = self.bpm - level if self.bpm is not None and level < self.bpm else 0.0
        self._levels.put(block, level)
        self._trust.put(block, 1 / (1 + (depth / _DEEP_BPM) ** 4))
        self._stop = block + 1
        # The newest block's steadiness is provisional, and is set again once it has neighbours.
        near = self._levels.view(block - 2 * _STEADY_REACH, block + 1).tolist()
        self._steadiness.put(block, _steadiness(near[_STEADY_REACH:]))
        self._steadiness.put(block - _STEADY_REACH, _steadiness(near))

    def restart(self, block: int) -> None:
        """The rate has a new level from `block` on: what came before is forgotten."""
        self._first = block
        self._trust.view(block, self._stop)[:] = 1

    def update(self, block: int, until: int | None = None) -> None:
        """Sets `bpm` to the baseline at `block`, as the blocks before `until` show it."""
        recent = self._levels.view(self._stop - _RECENT_BLOCKS, self._stop)
        known = np.flatnonzero(recent == recent)
        if len(known) < _FEWEST_BLOCKS:
            # What follows a long loss may be another placement, or woman.
            self._first = self._stop - _RECENT_BLOCKS + int(known[0]) if len(known) else self._stop
            self.bpm = None
            return
        first = max(self._first, self._stop - _KEPT_BLOCKS)
        stop = self._stop if until is None else max(min(until, self._stop), first)
        levels = self._levels.view(first, stop)
        order = levels.argsort()[: np.count_nonzero(levels == levels)]  # NaN sorts last.
        if not len(order):
            return
        levels = levels[order].astype(np.float64)
        places = order + (_KEPT_BLOCKS + first - max(block, first))
        shares = (self._trust.view(first, stop)[order] * self._fading[0][places]).cumsum()
        bpm = float(levels[shares.searchsorted(self._rule.quantile * shares[-1])])

        near = slice(*levels.searchsorted((bpm - _NEAR_BPM, bpm + _NEAR_BPM)))
        levels = levels[near]
        weights = self._steadiness.view(first, stop)[order[near]] * self._fading[1][places[near]]
        for _ in range(_PASSES):
            squares = np.square(levels - bpm)
            pulls = weights / (self._rule.width_bpm**4 + squares * squares)
            bpm = float(pulls @ levels / pulls.sum())
        self.bpm = bpm


def _steadiness(levels: list[float]) -> float:
    known = [level for level in levels if not math.isnan(level)] or [0.0]
    mean = sum(known) / len(known)
    variance = sum([(level - mean) ** 2 for level in known]) / len(known)
    return 1 / (1 + variance / _STEADY_BPM**2)
