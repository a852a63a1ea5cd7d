"""Takes input of any rate and chunk length, and hands it on in hops of 250 Hz samples."""

from collections import deque

import numpy as np
from numpy.typing import ArrayLike

from fecgmon.compiled import kernel
from fecgmon.errors import InputError
from fecgmon.preprocessing.contact import HUGE, ContactCheck
from fecgmon.preprocessing.resampler import Resampler
from fecgmon.readouts.protocol import Hop
from fecgmon.signals import Samples, check_leads, check_rate
from fecgmon.wnet.crossfade import HOP


class Intake:
    """Each hop takes the same input however it was chunked, so all later stages see the same."""

    def __init__(self, fs: float, channels: int, toco: int | None = None) -> None:
        """`toco` is the channel, counted from 1, that holds a tocogram and is no lead."""
        check_rate(fs)
        if toco is not None and toco > channels:
            raise InputError(f"the tocogram is to be channel {toco}, but there are {channels}")
        self.leads = leads = channels - (toco is not None)
        check_leads(leads)
        self.contact = ContactCheck(fs, leads)
        self.resampler = Resampler(fs, leads)
        self._fs, self._channels, self._toco = fs, channels, toco
        self._waiting: deque[Samples] = deque()
        self._gaps: deque[range] = deque()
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
        if chunk.ndim == 1 and (self._channels == 1 or len(chunk) == 0):
            chunk = chunk.reshape(-1, self._channels)
        if chunk.ndim != 2 or chunk.shape[1] != self._channels:
            raise InputError(
                f"the samples have shape {chunk.shape}, not (samples, {self._channels})"
            )
        if len(chunk):
            self._waiting.append(chunk)
            self.received += len(chunk)

    def push_missing(self, count: int) -> None:
        if count:
            self._waiting.append(np.broadcast_to(np.nan, (count, self._channels)))
            self._gaps.append(range(self.received, self.received + count))
            self.received += count

    def complete_hop(self) -> None:
        self.push_missing(max(self._needed - self.received, 0))

    def take(self) -> Hop:
        """The next hop, with no beats in it yet."""
        raw, tocogram = self._pop(self._needed - self.consumed), None
        if self._toco is not None:
            raw, tocogram = np.delete(raw, self._toco - 1, axis=1), raw[:, self._toco - 1]
            raw = np.ascontiguousarray(raw)
        checked = self.contact.process(raw)
        first, stop = _rows_without_signal(raw, checked)
        hole = (
            ((self.consumed + first) / self._fs, (self.consumed + stop) / self._fs)
            if stop
            else None
        )
        resampled = self.resampler.process(checked)
        if len(self._spare):  # Below 250 Hz, one input sample can yield two.
            resampled = np.concatenate([self._spare, resampled])
        self._spare = resampled[HOP:]
        hop = Hop(
            raw=checked,
            raw_start=self.consumed,
            samples=resampled[:HOP],
            start=self.produced,
            hole=hole,
            tocogram=tocogram,
        )
        hop.skipped = bool(self._gaps) and self._gaps[0].start < self._needed
        while self._gaps and self._gaps[0].stop <= self._needed:
            self._gaps.popleft()
        self.consumed = self._needed
        self.produced += HOP
        self._needed = self.resampler.input_needed(self.produced + HOP)
        return hop

    def _pop(self, count: int) -> Samples:
        waiting, parts = self._waiting, []
        while count > 0:
            parts.append(waiting.popleft())
            count -= len(parts[-1])
        if count:
            waiting.appendleft(parts[-1][count:])
            parts[-1] = parts[-1][:count]
        return np.ascontiguousarray(np.concatenate(parts))


@kernel
def _rows_without_signal(raw: Samples, checked: Samples) -> tuple[int, int]:
    """From the first row in which no lead has any, to after the last; zeros if there is none."""
    first = stop = 0
    for row in range(len(raw)):
        for lead in range(raw.shape[1]):
            if abs(raw[row, lead]) < HUGE and not np.isnan(checked[row, lead]):
                break
        else:
            first, stop = first if stop else row, row + 1
    return first, stop
