"""Turns a device's samples into chunks whose indices keep true time."""

import itertools
import logging
import math
import time
from collections.abc import Sequence

import numpy as np

from fecgmon.live.sources import new_run
from fecgmon.live.sources.timekeeping.sample import Check, Sample
from fecgmon.signals import Floats, Samples
from fecgmon.wire.codec import Chunk, name_for_wire

log = logging.getLogger(__name__)

#: Keeps a backlog of 32 leads within the wire's limit on a message.
_MOST_CHUNK_SAMPLES = 4096


class Timekeeper:
    """One connection to a device. Its samples pass each of `checks` in turn.

    `has_clock` says that the stamps were made at the source. The chunks then have no `sent`, which
    would call them fresh however long they had been on their way, so their lag is judged by count.
    """

    def __init__(
        self,
        stream: str,
        fs: float,
        leads: int,
        unit: str,
        checks: Sequence[Check],
        simulated: bool = False,
        *,
        has_clock: bool = False,
    ) -> None:
        self._stream, self._fs, self._leads, self._unit = name_for_wire(stream), fs, leads, unit
        self._checks = checks
        self._simulated, self._has_clock = simulated, has_clock
        self._run, self._next = new_run(), 0

    def push(
        self, samples: Samples, counts: Floats | None = None, stamps_s: Floats | None = None
    ) -> list[Chunk]:
        """Takes (samples, leads), with a counter's value and a time stamp for each if there are.

        Returns the chunks whose places are known, which may leave some samples for later.
        """
        marks = (
            itertools.repeat(math.nan) if m is None else m.tolist() for m in (counts, stamps_s)
        )
        batch = list(map(Sample, samples.tolist(), *marks))
        for check in self._checks:
            batch = [placed for sample in batch for placed in check.push(sample)]
        return self._chunks(batch)

    def flush(self) -> list[Chunk]:
        """The samples that are still held back."""
        batch: list[Sample] = []
        for check in self._checks:
            batch = [placed for sample in batch for placed in check.push(sample)] + check.flush()
        return self._chunks(batch)

    def end(self) -> list[Chunk]:
        """Those, and the end of the stream."""
        return [*self.flush(), self._chunk(np.empty((0, self._leads)))]

    def _chunks(self, batch: list[Sample]) -> list[Chunk]:
        firsts = [
            i
            for i, sample in enumerate(batch)
            if sample.lost or sample.restarts or not i % _MOST_CHUNK_SAMPLES
        ]
        chunks = []
        for first, last in itertools.pairwise([*firsts, len(batch)]):
            self._next += batch[first].lost
            if batch[first].restarts:
                log.warning("%s: the device's counter or clock began again", self._stream)
                self._run, self._next = new_run(), 0
            chunks.append(self._chunk(np.array([sample.values for sample in batch[first:last]])))
        return chunks

    def _chunk(self, samples: Samples) -> Chunk:
        start, self._next = self._next, self._next + len(samples)
        return Chunk(
            stream=self._stream,
            run=self._run,
            start=start,
            fs=self._fs,
            samples=samples,
            unit=self._unit,
            sent=None if self._has_clock else time.time(),
            end=not len(samples),
            simulated=self._simulated,
        )
