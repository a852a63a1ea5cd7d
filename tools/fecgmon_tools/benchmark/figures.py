"""What the benchmark finds. These are the fields of its JSON."""

from collections.abc import Sequence

import numpy as np
from msgspec import Struct


class Spread(Struct, frozen=True):
    count: int
    p50: float
    p95: float
    p99: float
    max: float


def spread(values: Sequence[float]) -> Spread | None:
    """Each percentile is a value that was measured, never one between two."""
    if not values:
        return None
    levels = np.percentile(values, (50, 95, 99, 100), method="higher")
    return Spread(len(values), *(round(float(level), 3) for level in levels))


class PipelineCost(Struct, frozen=True):
    """By CPU time, on one core."""

    times_real_time: float
    #: Milliseconds for each second of signal.
    stage_ms: dict[str, float]
    #: The algorithm's delay, `at - t`, by kind of event. Computing adds to it.
    delay_ms: dict[str, Spread | None]


class Inference(Struct, frozen=True):
    provider: str
    batch: int
    window_ms: Spread | None


class Trial(Struct, frozen=True):
    """Some streams at once in real time, from a sender through a monitor to a subscriber."""

    streams: int
    #: From sending the chunk that completes an event to the event's arrival, for running streams.
    latency_ms: Spread | None
    #: Streams whose events did not all arrive.
    incomplete: int
    #: The monitor and its workers, in percent of one core.
    cpu_percent: float
    memory_mb: float
    held: bool
    #: As `latency_ms`, for the streams that start and the last events of those that end.
    turnover_ms: Spread | None = None


class Report(Struct, frozen=True, kw_only=True, tag_field="type", tag="bench"):
    version: str
    machine: str
    signal: str
    provider: str
    pipeline: PipelineCost
    inference: list[Inference]
    #: The first is of one stream.
    trials: list[Trial]
    staggered: bool
    #: The most streams of a trial that held.
    capacity: int
