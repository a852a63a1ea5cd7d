"""Gives a device's samples their true places in time, so that what was lost becomes a gap.

Were the two sides of a loss joined, every interval across it would be short and every rate high.
"""

from fecgmon.live.sources.timekeeping.counter import Counter, learn_counter
from fecgmon.live.sources.timekeeping.sample import Check
from fecgmon.live.sources.timekeeping.stamps import Stamps, stamps_beside
from fecgmon.live.sources.timekeeping.timekeeper import Timekeeper

__all__ = ["Check", "Counter", "Stamps", "Timekeeper", "learn_counter", "stamps_beside"]
