"""A ring buffer addressed by absolute sample index."""

import numpy as np

from fecgmon.compiled import kernel
from fecgmon.loops import copy
from fecgmon.signals import Floats, Samples

_LANCZOS_LOBES = 4
_LANCZOS_TAPS = 2 * _LANCZOS_LOBES + 1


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
    """Like `read_rows`, as (leads, count), for no more than the ring holds.

    Loops along time vectorise.
    """
    leads = np.empty((ring.shape[1], count))
    slot = start & (len(ring) - 1)
    unwrapped = min(count, len(ring) - slot)
    for column in range(ring.shape[1]):
        copy(leads[column, :unwrapped], ring[slot:, column])
        copy(leads[column, unwrapped:], ring[:, column])
    return leads


@kernel
def advanced(leads: Floats, fraction: float) -> Floats:
    """Each row read `fraction` of a sample later (-1 to 1), by Lanczos interpolation."""
    weights = _lanczos(fraction)
    count = leads.shape[1]
    padded = np.empty(count + 2 * _LANCZOS_LOBES)
    shifted = np.empty(leads.shape)
    for lead in range(len(leads)):
        copy(padded[_LANCZOS_LOBES:-_LANCZOS_LOBES], leads[lead])
        for index in range(_LANCZOS_LOBES):
            padded[index], padded[-1 - index] = leads[lead, 0], leads[lead, -1]
        for index in range(count):
            total = 0.0
            for tap in range(_LANCZOS_TAPS):
                total += weights[tap] * padded[index + tap]
            shifted[lead, index] = total
    return shifted


@kernel
def _lanczos(fraction: float) -> Floats:
    weights = np.zeros(_LANCZOS_TAPS)
    for tap in range(_LANCZOS_TAPS):
        away = tap - _LANCZOS_LOBES - fraction
        if abs(away) < _LANCZOS_LOBES:
            weights[tap] = np.sinc(away) * np.sinc(away / _LANCZOS_LOBES)
    return np.asarray(weights / weights.sum())


@kernel
def vertex(before: float, peak: float, after: float) -> float:
    """Where a parabola through three samples peaks, from the middle one."""
    curve = before - 2.0 * peak + after
    return min(max(0.5 * (before - after) / curve, -0.5), 0.5) if curve < 0.0 else 0.0
