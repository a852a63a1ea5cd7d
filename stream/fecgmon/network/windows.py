"""Cuts the network's windows from the front end's rings."""

import numpy as np

from fecgmon.compiled import kernel
from fecgmon.frontend.ring import read_leads
from fecgmon.network.features import WINDOW
from fecgmon.signals import Flags, Floats, Samples

# A lead that misses this many samples more than the best one would unsettle the unmixing.
_MISSING_SLACK = 32


@kernel
def read_window(
    signal: Samples, estimate: Samples, start: int, count: int
) -> tuple[Floats, Floats]:
    """The residual and the maternal estimate, as (leads, count)."""
    residual, maternal = read_leads(signal, start, count), read_leads(estimate, start, count)
    for lead in range(len(residual)):
        for index in range(count):
            residual[lead, index] -= maternal[lead, index]
    return residual, maternal


@kernel
def usable_leads(residual: Floats) -> Flags:
    """The leads that are as whole in this window as any."""
    missing = np.zeros(len(residual), np.int64)
    fewest = WINDOW
    for lead in range(len(residual)):
        for index in range(WINDOW):
            missing[lead] += residual[lead, index] == 0.0
        fewest = min(fewest, missing[lead])
    used = np.empty(len(residual), np.bool_)
    for lead in range(len(residual)):
        used[lead] = missing[lead] <= min(fewest + _MISSING_SLACK, WINDOW - 1)
    return used
