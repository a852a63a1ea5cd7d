"""Tells whether a device has filtered the slow content away.

On skin, power rises towards the lowest frequencies. Behind a high-pass, it falls.
"""

import math

from fecgmon.readouts.uterus.reasons import LEARNING, NOT_AVAILABLE

#: The log of the resting power near 0.04 Hz over that of the burst bands. It settles above -1 in
#: TPEHGT and the Icelandic record, and under -4 in ADFECGDB.
_FILTERED = -2.3
#: How far one window of three leads can be from where it settles.
_DOUBT = 2.0
#: After this many windows a verdict is given, however close.
_ENOUGH = 12
#: A verdict is overturned only by twice as many, and by this margin.
_HYSTERESIS = 0.5


def judge_slow_content(verdict: str, drift: float, leads: int, windows: int) -> str:
    """The next verdict: LEARNING, NOT_AVAILABLE, or "" where the slow content is there."""
    if not windows:
        return LEARNING
    if verdict != LEARNING:
        margin = _HYSTERESIS if windows >= 2 * _ENOUGH else math.inf
    elif windows < _ENOUGH:
        margin = _DOUBT / math.sqrt(windows * min(leads / 3, 1))
    else:
        margin = 0.0
    if abs(drift - _FILTERED) < margin:
        return verdict
    return NOT_AVAILABLE if drift < _FILTERED else ""
