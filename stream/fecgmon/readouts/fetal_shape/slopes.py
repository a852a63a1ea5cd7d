"""Compares lines by their slopes, in which wander counts for little."""

from fecgmon.compiled import kernel
from fecgmon.signals import Floats

#: A slope is the difference over this many samples: 4 ms, which favours the QRS's band.
SLOPE_LAG = 2


@kernel
def slope_product(first: Floats, second: Floats) -> float:
    """The mean product of two lines' slopes, over the length of `first`."""
    total = 0.0
    for index in range(len(first) - SLOPE_LAG):
        later = index + SLOPE_LAG
        total += (first[later] - first[index]) * (second[later] - second[index])
    return total / (len(first) - SLOPE_LAG)
