"""The simulator's scene as a source."""

import math
from dataclasses import dataclass

from fecgmon.live.sources import Feed
from fecgmon.live.sources.pacing import Pace, Track, paced
from fecgmon.simulator.demo import PERIOD_S, demo_scene


@dataclass(frozen=True)
class Demo:
    pace: Pace
    is_live = False

    @property
    def is_flat_out(self) -> bool:
        return math.isinf(self.pace.speed)

    def open(self) -> Feed:
        scene = demo_scene(min(self.pace.seconds, PERIOD_S))
        track = Track(
            name="demo",
            fs=scene.fs,
            leads=scene.mixture.shape[1],
            blocks=lambda: [(0, scene.mixture)],
            unit="uV",
            simulated=True,
        )
        return lambda _, stop: paced([track], self.pace, stop)
