"""Cardiotocograms: a fetal rate and a tocogram that another monitor measured.

They go through the readouts that follow a live stream, so figures, episodes and alarms agree.
"""

from fecgmon.cardiotocogram.analysis import trace_events
from fecgmon.cardiotocogram.opening import (
    Cardiotocogram,
    find_cardiotocograms,
    is_cardiotocogram,
    open_cardiotocogram,
)

__all__ = [
    "Cardiotocogram",
    "find_cardiotocograms",
    "is_cardiotocogram",
    "open_cardiotocogram",
    "trace_events",
]
