"""How far the uterus's electrical activity stands above its rest, from the abdominal leads.

Levels are natural logs of a ratio of powers, so neither a lead's gain nor its unit matters.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from fecgmon.compiled import kernel
from fecgmon.readouts.uterus.availability import judge_slow_content
from fecgmon.readouts.uterus.bands import BANDS_DELAY_S, BURST_BANDS, BandPowers
from fecgmon.readouts.uterus.decimator import SLOW_HZ, Decimator
from fecgmon.readouts.uterus.envelope import ENVELOPE_DELAY_S, Envelope
from fecgmon.readouts.uterus.quantiles import STEP_S, RunningQuantiles
from fecgmon.readouts.uterus.reasons import LEARNING, MOTION, NO_SIGNAL
from fecgmon.signals import Floats, Ints, Samples

#: The median moves in steps, which a last mean takes out.
_MEAN_S = 7
DELAY_S = BANDS_DELAY_S + ENVELOPE_DELAY_S + _MEAN_S // 2
#: Rest is this quantile of the envelope: in labour, contractions fill up to half of the time.
_REST = 0.25
_DRIFT, _GUT, _ROUGHNESS = range(BURST_BANDS, BURST_BANDS + 3)
#: A lead that shows nothing is off, and not moving, if it has lately missed this many seconds.
_OFF_S = 6
#: One lead's rise counts only this far above the next lead's: the rest is its own electrode's.
_ALONE = 1.0


class Level(NamedTuple):
    """One second's measure. `rise` is NaN where `detail` gives a reason."""

    t: int
    #: The burst bands over their rest.
    rise: float
    #: The gut's slow waves over that rest.
    gut: float
    #: How many leads it rests on.
    leads: int
    detail: str = ""


class Electrohysterogram:
    """Takes unfiltered (samples, leads) at 250 Hz, and gives a `Level` a second, DELAY_S behind."""

    def __init__(self, leads: int) -> None:
        self._decimator = Decimator(leads)
        self._bands = BandPowers(leads)
        self._envelope = Envelope(leads, BURST_BANDS)
        self._usual = RunningQuantiles(leads, [_REST] * BURST_BANDS + [0.5, _REST, 0.5])
        self._usual_roughness: Floats = np.full(leads, np.nan)
        self._waiting: Samples = np.empty((0, leads))
        self._seconds = 0
        self._recent: deque[Level] = deque(maxlen=_MEAN_S)
        self._gut = math.nan
        self._verdict = LEARNING

    def process(self, chunk: Samples) -> list[Level]:
        self._waiting = np.concatenate([self._waiting, self._decimator.process(chunk)])
        levels = []
        while len(self._waiting) >= SLOW_HZ:
            self._measure(self._waiting[:SLOW_HZ])
            self._waiting = self._waiting[SLOW_HZ:]
            if self._seconds >= DELAY_S:
                levels.append(self._smoothed())
        return levels

    def _measure(self, second: Samples) -> None:
        self._seconds += 1
        logs = self._envelope.add(self._bands.add(second, self._usual_roughness))
        if self._seconds % STEP_S == 0:
            self._learn(logs)
        rise, leads, moving = _pool(logs, self._usual.values, self._bands.roughness)
        detail = self._verdict
        if not leads + moving:
            detail = NO_SIGNAL
        elif moving >= leads:
            detail = detail or MOTION
        t = self._seconds - DELAY_S + _MEAN_S // 2
        self._recent.append(Level(t, math.nan if detail else rise, self._gut, leads, detail))

    def _smoothed(self) -> Level:
        t, _, gut, leads, detail = middle = self._recent[-1 - _MEAN_S // 2]
        if detail:
            return middle
        rises = [level.rise for level in self._recent if not level.detail]
        return Level(t, sum(rises) / len(rises), gut, leads)

    def _learn(self, logs: Floats) -> None:
        roughness = np.sort(self._bands.roughness[:, -STEP_S:])[:, STEP_S // 2, None]
        background = self._bands.background(self._usual_roughness)
        self._usual.add(np.concatenate([logs, background, roughness], axis=1))
        self._usual_roughness = self._usual.values[:, _ROUGHNESS].copy()
        drift, self._gut, leads, windows = _background(self._usual.values, self._usual.counts)
        self._verdict = judge_slow_content(self._verdict, drift, leads, windows)


@kernel
def _background(usual: Floats, counts: Ints) -> tuple[float, float, int, int]:
    """Drift and gut over the resting bursts, and the leads and windows that they rest on."""
    drift = gut = 0.0
    leads = windows = 0
    for lead in range(len(usual)):
        rest = usual[lead, :BURST_BANDS].mean()
        if not np.isnan(rest + usual[lead, _DRIFT]):
            drift += usual[lead, _DRIFT] - rest
            gut += usual[lead, _GUT] - rest
            leads, windows = leads + 1, max(windows, counts[lead, _DRIFT])
    return drift / leads, gut / leads, leads, windows


@kernel
def _pool(logs: Floats, usual: Floats, roughness: Floats) -> tuple[float, int, int]:
    """The rise, the number of leads that show it, and of those that are there but do not."""
    rises = np.zeros(BURST_BANDS)
    highest, next_highest = np.full(BURST_BANDS, -np.inf), np.full(BURST_BANDS, -np.inf)
    leads = moving = 0
    for lead in range(len(logs)):
        if np.isnan(logs[lead, 0] + usual[lead, 0]):
            holes = 0
            for rough in roughness[lead]:
                holes += np.isnan(rough)
            moving += holes < _OFF_S
            continue
        leads += 1
        for band in range(BURST_BANDS):
            rise = logs[lead, band] - usual[lead, band]
            rises[band] += rise
            next_highest[band] = max(next_highest[band], min(rise, highest[band]))
            highest[band] = max(highest[band], rise)
    # Logs across leads, so that no one lead decides; powers across bands, so that one band can.
    power = 0.0
    for band in range(BURST_BANDS):
        alone = max(highest[band] - next_highest[band] - _ALONE, 0.0) if leads > 1 else 0.0
        power += np.exp((rises[band] - alone) / leads)
    return np.log(power / BURST_BANDS), leads, moving
