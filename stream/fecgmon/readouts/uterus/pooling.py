"""Joins the leads' measures into one. All are natural logs of powers, or differences of them."""

import numpy as np

from fecgmon.compiled import kernel
from fecgmon.readouts.uterus.bands import BURST_BANDS
from fecgmon.signals import Floats, Ints

#: The columns of a lead's measures, after the burst bands. The envelope ends with the first.
LASTING_ROUGHNESS, DRIFT, GUT, ROUGHNESS = range(BURST_BANDS, BURST_BANDS + 4)
#: One lead's rise counts only this far above the next lead's: the rest is its own electrode's.
_ALONE = 1.0
#: A lead that shows nothing is off, and not moving, if it has lately missed this many seconds.
_OFF_S = 6


@kernel
def pool_rise(envelope: Floats, usual: Floats) -> tuple[float, float, float, int]:
    """The bursts' rise over rest, their lowest band over their highest, the roughness's rise, and
    the number of leads that show them."""
    rises = np.zeros(BURST_BANDS)
    highest, next_highest = np.full(BURST_BANDS, -np.inf), np.full(BURST_BANDS, -np.inf)
    tilt = roughness = 0.0
    leads = 0
    for lead in range(len(envelope)):
        if np.isnan(envelope[lead, 0] + usual[lead, 0]):
            continue
        leads += 1
        tilt += envelope[lead, 0] - envelope[lead, BURST_BANDS - 1]
        roughness += envelope[lead, LASTING_ROUGHNESS] - usual[lead, LASTING_ROUGHNESS]
        for band in range(BURST_BANDS):
            rise = envelope[lead, band] - usual[lead, band]
            rises[band] += rise
            next_highest[band] = max(next_highest[band], min(rise, highest[band]))
            highest[band] = max(highest[band], rise)
    # Logs across leads, so that no one lead decides; powers across bands, so that one band can.
    power = 0.0
    for band in range(BURST_BANDS):
        alone = max(highest[band] - next_highest[band] - _ALONE, 0.0) if leads > 1 else 0.0
        power += np.exp((rises[band] - alone) / leads)
    return np.log(power / BURST_BANDS), tilt / leads, roughness / leads, leads


@kernel
def count_moving(envelope: Floats, usual: Floats, roughness: Floats) -> int:
    """The leads that are there, and yet show nothing."""
    moving = 0
    for lead in range(len(envelope)):
        if np.isnan(envelope[lead, 0] + usual[lead, 0]):
            holes = 0
            for second in roughness[lead]:
                holes += np.isnan(second)
            moving += holes < _OFF_S
    return moving


@kernel
def pool_background(usual: Floats, counts: Ints) -> tuple[float, float, int, int]:
    """Drift and gut over the resting bursts, and the leads and windows that they rest on."""
    drift = gut = 0.0
    leads = windows = 0
    for lead in range(len(usual)):
        rest = usual[lead, :BURST_BANDS].mean()
        if not np.isnan(rest + usual[lead, DRIFT]):
            drift += usual[lead, DRIFT] - rest
            gut += usual[lead, GUT] - rest
            leads, windows = leads + 1, max(windows, counts[lead, DRIFT])
    return drift / leads, gut / leads, leads, windows
