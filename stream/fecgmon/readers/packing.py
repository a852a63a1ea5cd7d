"""Integer widths that NumPy has no type for."""

import numpy as np
from numpy.typing import NDArray

from fecgmon.signals import Ints


def signed(values: Ints, bits: int) -> Ints:
    """Reads the low `bits` bits as two's complement."""
    half = 1 << (bits - 1)
    return ((values & (2 * half - 1)) ^ half) - half


def int24(octets: NDArray[np.uint8]) -> Ints:
    """Little-endian 24-bit integers, as a flat array."""
    low, middle, high = octets.reshape(-1, 3).astype(np.int32).T
    return signed(low | middle << 8 | high << 16, 24)
