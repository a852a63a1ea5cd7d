"""The scene that `fecgmon demo` plays."""

import dataclasses

import numpy as np

from fecgmon.signals import Floats
from fecgmon.simulator.simulation import Simulation, simulate

#: The scene repeats this often, which leaves level stretches enough for a baseline.
PERIOD_S = 180
LEAD_OFF_S = (16, 28)
CONTRACTION_S = (35, 88)
#: Counted from 0.
LOOSE_LEAD = 2
_ACCELERATION_S = (120, 160)


def _swell(times: Floats, span_s: tuple[int, int]) -> Floats:
    """Rises from 0 to 1 and falls again within a span of each period."""
    start, end = span_s
    return np.sin(np.pi * np.clip((times % PERIOD_S - start) / (end - start), 0, 1)) ** 2


def demo_scene(seconds: float) -> Simulation:
    """Four leads: one comes off and back, then a contraction slows the fetus, which later stirs.

    The loose lead is NaN in `mixture` while it is off; the sources stay whole.
    """
    scene = simulate(
        max(seconds, 1),
        case="c3",
        snr_db=18,
        fetal_db=-7,
        subject=1,
        leads=(11, 14, 19, 22),
        fetal_bpm=lambda t: 140 - 45 * _swell(t, CONTRACTION_S) + 24 * _swell(t, _ACCELERATION_S),
        maternal_bpm=lambda t: 72 + 10 * _swell(t, CONTRACTION_S),
        contraction=lambda t: _swell(t, CONTRACTION_S),
    )
    in_period = np.arange(len(scene.mixture)) / scene.fs % PERIOD_S
    mixture = scene.mixture.copy()
    mixture[(in_period >= LEAD_OFF_S[0]) & (in_period < LEAD_OFF_S[1]), LOOSE_LEAD] = np.nan
    return dataclasses.replace(scene, mixture=mixture)
