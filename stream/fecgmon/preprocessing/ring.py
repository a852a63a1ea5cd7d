"""A ring buffer addressed by absolute sample index."""

import numpy as np

from fecgmon.compiled import kernel
from fecgmon.signals import Floats, Samples

_LANCZOS_LOBES = 4


class RingBuffer:
    """The newest `capacity` rows of a stream. Writing neither allocates nor moves old rows.

    Row `index` lives at `data[index & (capacity - 1)]`, which is how kernels reach it.
    """

    def __init__(self, capacity: int, columns: int) -> None:
        if capacity < 1 or capacity & (capacity - 1):
            raise ValueError(f"a ring's capacity is a power of two, not {capacity}")
        self.data = np.zeros((capacity, columns))
        #: The index after the newest row.
        self.end = 0

    def write(self, rows: Samples) -> None:
        write_rows(self.data, self.end, rows)
        self.end += len(rows)

    def read(self, start: int, stop: int) -> Samples:
        """A copy of rows start to stop. Rows before the stream's first are zeros."""
        if start < self.end - len(self.data) or stop > self.end:
            raise IndexError(f"rows {start} to {stop} are not in a ring that ends at {self.end}")
        return read_rows(self.data, start, stop)

    def reset(self) -> None:
        self.data.fill(0.0)
        self.end = 0


@kernel
def write_rows(ring: Samples, start: int, rows: Samples) -> None:
    for row in range(len(rows)):
        slot = (start + row) & (len(ring) - 1)
        for column in range(ring.shape[1]):
            ring[slot, column] = rows[row, column]


@kernel
def read_rows(ring: Samples, start: int, stop: int) -> Samples:
    rows = np.empty((stop - start, ring.shape[1]))
    for row in range(stop - start):
        slot = (start + row) & (len(ring) - 1)
        for column in range(ring.shape[1]):
            rows[row, column] = ring[slot, column]
    return rows


@kernel
def read_leads(ring: Samples, start: int, count: int) -> Floats:
    """Like `read_rows`, as (leads, count): loops along time vectorise."""
    leads = np.empty((ring.shape[1], count))
    for column in range(ring.shape[1]):
        for row in range(count):
            leads[column, row] = ring[(start + row) & (len(ring) - 1), column]
    return leads


@kernel
def advanced(leads: Floats, fraction: float) -> Floats:
    """Each row read `fraction` of a sample later (-1 to 1), by Lanczos interpolation."""
    taps = np.arange(-_LANCZOS_LOBES, _LANCZOS_LOBES + 1) - fraction
    weights = np.sinc(taps) * np.sinc(taps / _LANCZOS_LOBES) * (np.abs(taps) < _LANCZOS_LOBES)
    weights /= weights.sum()
    count = leads.shape[1]
    padded = np.empty(count + 2 * _LANCZOS_LOBES)
    shifted = np.zeros_like(leads)
    for lead in range(len(leads)):
        for index in range(len(padded)):
            padded[index] = leads[lead, min(max(index - _LANCZOS_LOBES, 0), count - 1)]
        for tap in range(len(weights)):
            for index in range(count):
                shifted[lead, index] += weights[tap] * padded[index + tap]
    return shifted


@kernel
def vertex(before: float, peak: float, after: float) -> float:
    """Where a parabola through three samples peaks, from the middle one."""
    curve = before - 2.0 * peak + after
    return min(max(0.5 * (before - after) / curve, -0.5), 0.5) if curve < 0.0 else 0.0
