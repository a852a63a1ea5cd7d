"""How far the uterus's electrical activity stands above its rest, from the abdominal leads.

Levels are natural logs of a ratio of powers, so neither a lead's gain nor its unit matters.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from fecgmon.readouts.uterus.availability import judge_slow_content
from fecgmon.readouts.uterus.bands import BANDS_DELAY_S, BURST_BANDS, BandPowers
from fecgmon.readouts.uterus.contractions import LONGEST_HOLE_S
from fecgmon.readouts.uterus.decimator import Decimator
from fecgmon.readouts.uterus.envelope import ENVELOPE_DELAY_S, Envelope
from fecgmon.readouts.uterus.likeness import Likeness
from fecgmon.readouts.uterus.pooling import ROUGHNESS, count_moving, pool_background, pool_rise
from fecgmon.readouts.uterus.quantiles import STEP_S, RunningQuantiles
from fecgmon.readouts.uterus.reasons import LEARNING, MOTION, NO_SIGNAL
from fecgmon.signals import Floats, Samples

#: The median moves in steps, which a last mean takes out.
_MEAN_S = 7
DELAY_S = BANDS_DELAY_S + ENVELOPE_DELAY_S + _MEAN_S // 2
#: Rest is this quantile of the envelope: in labour, contractions fill up to half of the time.
_REST = 0.25
#: In the order of `pooling`'s columns. Drift and gut are taken at rest too, as bursts add to them.
_QUANTILES = [*[_REST] * BURST_BANDS, 0.5, _REST, _REST, 0.5]
#: These bound the contractions of TPEHGT and the Icelandic record. Beyond them lie most of the
#: electrode motion and baseline wander of the Noise Stress Test Database: a rise that is rough
#: for its size, and one whose power is at the lowest frequencies, the sooner the stronger it is.
_ROUGH, _ROUGH_PER_RISE = 0.9, 0.35
_STEEP, _STEEPEST, _STEEPEST_PER_RISE = 3.0, 5.2, 0.5
_CLEAR_RISE = 1.5


class Level(NamedTuple):
    """One second's measure. `rise` is NaN where `detail` gives a reason."""

    t: int
    #: The burst bands over their rest.
    rise: float
    #: The gut's slow waves over that rest.
    gut: float
    #: The share of one lead's chance variance that is left in `rise`.
    likeness: float
    detail: str = ""


class Electrohysterogram:
    """Takes unfiltered (samples, leads) at 250 Hz, and gives a `Level` a second, DELAY_S behind."""

    def __init__(self, leads: int) -> None:
        self._decimator = Decimator(leads)
        self._bands = BandPowers(leads)
        self._envelope = Envelope(leads, BURST_BANDS + 1)
        self._usual = RunningQuantiles(leads, _QUANTILES)
        self._likeness = Likeness(leads, BURST_BANDS)
        self._usual_roughness: Floats = np.full(leads, np.nan)
        self._seconds = self._moving_until = 0
        self._recent: deque[Level] = deque(maxlen=_MEAN_S)
        self._gut = self._alike = math.nan
        self._verdict = LEARNING

    def process(self, chunk: Samples) -> list[Level]:
        levels = []
        for second in self._decimator.process(chunk):
            self._measure(second)
            if self._seconds >= DELAY_S:
                levels.append(self._smoothed())
        return levels

    def _measure(self, second: Samples) -> None:
        self._seconds += 1
        powers = self._bands.add(second, self._usual_roughness)
        envelope = self._envelope.add(powers)
        if self._seconds % STEP_S == 0:
            self._learn(powers, envelope)
        usual = self._usual.values
        rise, tilt, roughness, leads = pool_rise(envelope, usual)
        if _is_movement(rise, tilt, roughness):
            # For so long that its two flanks are not joined into a contraction.
            self._moving_until = self._seconds + LONGEST_HOLE_S
        moving = count_moving(envelope, usual, self._bands.roughness) if leads < len(usual) else 0
        detail = self._verdict
        if not leads + moving:
            detail = NO_SIGNAL
        elif moving >= leads or self._seconds <= self._moving_until:
            detail = detail or MOTION
        t = self._seconds - DELAY_S + _MEAN_S // 2
        alike = max(self._alike, 1 / max(leads, 1))
        self._recent.append(Level(t, math.nan if detail else rise, self._gut, alike, detail))

    def _smoothed(self) -> Level:
        t, _, gut, likeness, detail = middle = self._recent[-1 - _MEAN_S // 2]
        if detail:
            return middle
        rises = [level.rise for level in self._recent if not level.detail]
        return Level(t, sum(rises) / len(rises), gut, likeness)

    def _learn(self, powers: Floats, envelope: Floats) -> None:
        roughness = np.sort(self._bands.roughness[:, -STEP_S:])[:, STEP_S // 2, None]
        background = self._bands.background(self._usual_roughness)
        self._usual.add(np.concatenate([envelope, background, roughness], axis=1))
        self._usual_roughness = self._usual.values[:, ROUGHNESS].copy()
        self._alike = self._likeness.add(powers)
        drift, self._gut, leads, windows = pool_background(self._usual.values, self._usual.counts)
        self._verdict = judge_slow_content(self._verdict, drift, leads, windows)


def _is_movement(rise: float, tilt: float, roughness: float) -> bool:
    roughest = max(_ROUGH, _ROUGH_PER_RISE * rise)
    steepest = max(_STEEP, _STEEPEST - _STEEPEST_PER_RISE * rise)
    return rise > _CLEAR_RISE and (roughness > roughest or tilt > steepest)
