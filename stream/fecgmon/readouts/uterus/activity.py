"""Turns the electrohysterogram's levels into the events that a tocogram would give."""

import math
from dataclasses import dataclass

from fecgmon.events import Event, Uterus
from fecgmon.readouts.uterus.contractions import ContractionFinder, Rule
from fecgmon.readouts.uterus.electrohysterogram import Level

#: The rise that is shown as 50, and how steeply the scale passes it. Rest is about 10.
_HALF_SCALE, _STEEPNESS = 2.0, 1.2
#: A dip under rest is no valley from which a contraction could rise.
_LOWEST = -0.3
_FOOT = 0.4
#: The most that the gut takes off a rise, so that a strong burst always counts.
_GUT_CAP = 0.75
#: The thresholds hold for leads as alike as TPEHGT's three. One lead, or copies of one, rise
#: further by chance: by this much for each part of one lead's spread that is left beyond theirs.
_USUAL_SPREAD, _CHANCE = 0.72, 1.5


@dataclass(frozen=True)
class Thresholds:
    """Chosen on TPEHGT, and cross-validated by bench/contractions. Rises are `Level`'s logs."""

    #: A contraction's least rise over the curve before it, and over rest.
    height: float = 1.0
    top: float = 1.2
    seconds: float = 30
    #: Where the gut's slow waves stand further than this over the resting bursts, its own bursts
    #: are to be expected, and a contraction has to be higher by as much.
    gut: float = 1.8


class LeadActivity:
    """Takes one `Level` a second."""

    def __init__(self, stream: str, thresholds: Thresholds) -> None:
        self._stream, self._gut = stream, thresholds.gut
        rule = Rule(
            height=thresholds.height, top=thresholds.top, seconds=thresholds.seconds, foot=_FOOT
        )
        self.finder = ContractionFinder(stream, rule)

    def add(self, level: Level, at: float) -> list[Event]:
        t, rise, gut, likeness, detail = level
        activity = None
        if not detail:
            rise -= min(max(gut - self._gut, 0), _GUT_CAP)
            rise -= _CHANCE * max(math.sqrt(likeness) - _USUAL_SPREAD, 0)
            activity = round(50 + 50 * math.tanh(_STEEPNESS * (rise - _HALF_SCALE) / 2), 1)
            rise = max(rise, _LOWEST)
        shown = Uterus(stream=self._stream, t=float(t), at=at, activity=activity, detail=detail)
        return [shown, *self.finder.add(t, rise, activity or 0.0, at)]
