"""The scene that `fecgmon demo` plays."""

import dataclasses

import numpy as np

from fecgmon.signals import Floats
from fecgmon.simulator.scene import BURST_LEAD_S
from fecgmon.simulator.simulation import Simulation, simulate

#: The scene repeats this often, which leaves level stretches enough for a baseline.
PERIOD_S = 180
LEAD_OFF_S = (16, 28)
#: As the leads show it.
CONTRACTION_S = (22, 78)
DECELERATION_S = (49, 102)
#: Counted from 0.
LOOSE_LEAD = 2
_ACCELERATION_S = (118, 168)


def demo_scene(seconds: float) -> Simulation:
    """Four leads: one comes off and back, a deceleration follows a contraction, the fetus stirs.

    The loose lead is NaN in `mixture` while it is off; the sources stay whole. Each heart makes a
    whole number of beats, so the scene can be played in a loop with no odd interval at the seam.
    """
    seconds = max(seconds, 1)
    draft = _simulate(seconds, 1, 1)
    scene = _simulate(
        seconds,
        _closing_pace(draft.fetal_beats, seconds),
        _closing_pace(draft.maternal_beats, seconds),
    )
    in_period = np.arange(len(scene.mixture)) / scene.fs % PERIOD_S
    mixture = scene.mixture.copy()
    mixture[(in_period >= LEAD_OFF_S[0]) & (in_period < LEAD_OFF_S[1]), LOOSE_LEAD] = np.nan
    return dataclasses.replace(scene, mixture=mixture)


def _simulate(seconds: float, fetal_pace: float, maternal_pace: float) -> Simulation:
    def fetal_bpm(times: Floats) -> Floats:
        changes = 26 * _swell(times, _ACCELERATION_S) - 42 * _swell(times, DECELERATION_S)
        return fetal_pace * (132 + changes)

    return simulate(
        seconds,
        case="c3",
        snr_db=18,
        fetal_db=-7,
        subject=1,
        leads=(11, 14, 19, 22),
        fetal_bpm=fetal_bpm,
        maternal_bpm=lambda t: maternal_pace * (70 + 8 * _swell(t, CONTRACTION_S)),
        contraction=lambda t: _swell(t - BURST_LEAD_S, CONTRACTION_S),
    )


def _swell(times: Floats, span_s: tuple[int, int]) -> Floats:
    """Rises from 0 to 1 and falls again within a span of each period."""
    start, end = span_s
    return np.sin(np.pi * np.clip((times % PERIOD_S - start) / (end - start), 0, 1)) ** 2


def _closing_pace(beats: Floats, seconds: float) -> float:
    """The factor on a heart's rate that makes its cycles in `seconds` a whole number."""
    if len(beats) < 2:
        return 1.0
    first, last = np.diff(beats)[[0, -1]]
    cycles = float(len(beats) - 1 + beats[0] / first + (seconds - beats[-1]) / last)
    return round(cycles) / cycles
