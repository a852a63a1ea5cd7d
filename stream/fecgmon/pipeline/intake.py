"""Takes input of any rate and chunk length, and hands it on in hops of 250 Hz samples."""

from collections import deque

import numpy as np
from numpy.typing import ArrayLike

from fecgmon.errors import InputError
from fecgmon.frontend.contact import HUGE, ContactCheck
from fecgmon.frontend.resampler import Resampler
from fecgmon.network.crossfade import HOP
from fecgmon.signals import Samples, check_leads, check_rate


class Intake:
    """Each hop takes the same input however it was chunked, so all later stages see the same."""

    def __init__(self, fs: float, leads: int) -> None:
        check_rate(fs)
        check_leads(leads)
        self.contact = ContactCheck(fs, leads)
        self.resampler = Resampler(fs, leads)
        self._leads = leads
        self._waiting: deque[Samples] = deque()
        #: Counts of input samples, and then of 250 Hz samples.
        self.received = self.consumed = self.produced = 0
        self._needed = self.resampler.input_needed(HOP)
        self._spare: Samples = np.empty((0, leads))

    @property
    def due(self) -> bool:
        return self.received >= self._needed

    def push(self, samples: ArrayLike) -> None:
        try:
            # A copy, since a device's driver may fill the same array again.
            chunk = np.array(samples, dtype=np.float64, order="C")
        except (TypeError, ValueError) as error:
            raise InputError(f"the samples are not an array of numbers: {error}") from error
        if chunk.ndim == 1 and (self._leads == 1 or len(chunk) == 0):
            chunk = chunk.reshape(-1, self._leads)
        if chunk.ndim != 2 or chunk.shape[1] != self._leads:
            raise InputError(f"the samples have shape {chunk.shape}, not (samples, {self._leads})")
        if len(chunk):
            self._waiting.append(chunk)
            self.received += len(chunk)

    def push_missing(self, count: int) -> None:
        if count:
            self._waiting.append(np.broadcast_to(np.nan, (count, self._leads)))
            self.received += count

    def complete_hop(self) -> None:
        self.push_missing(max(self._needed - self.received, 0))

    def take(self) -> tuple[Samples, tuple[int, int] | None]:
        """The next hop, and the input samples of it from the first to the last with no signal."""
        raw = self._pop(self._needed - self.consumed)
        checked = self.contact.process(raw)
        hole = None
        if not (np.abs(raw[:, 0]) + np.abs(checked[:, 0])).max() < HUGE:
            (rows,) = np.nonzero((~(np.abs(raw) < HUGE) | np.isnan(checked)).all(axis=1))
            if len(rows):
                hole = self.consumed + int(rows[0]), self.consumed + int(rows[-1]) + 1
        resampled = self.resampler.process(checked)
        if len(self._spare):  # Below 250 Hz, one input sample can yield two.
            resampled = np.concatenate([self._spare, resampled])
        self._spare = resampled[HOP:]
        self.consumed = self._needed
        self.produced += HOP
        self._needed = self.resampler.input_needed(self.produced + HOP)
        return resampled[:HOP], hole

    def _pop(self, count: int) -> Samples:
        parts = []
        while count:
            part = self._waiting.popleft()
            if len(part) > count:
                self._waiting.appendleft(part[count:])
            parts.append(part[:count])
            count -= len(parts[-1])
        return np.ascontiguousarray(np.concatenate(parts))
