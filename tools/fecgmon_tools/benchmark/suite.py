"""Runs every measurement."""

import functools
import logging
import math
import platform
from collections.abc import Sequence
from importlib.metadata import version

import psutil

from fecgmon.pipeline.warm_up import warm_up
from fecgmon.settings import Settings
from fecgmon.wire.limits import MAX_STREAMS
from fecgmon_tools.benchmark.figures import Report, Trial
from fecgmon_tools.benchmark.inference import measure_inference
from fecgmon_tools.benchmark.load_test import HELD_P99_MS, LoadTest, own_monitor
from fecgmon_tools.benchmark.stages import measure_pipeline
from fecgmon_tools.benchmark.workload import DESCRIPTION
from fecgmon_tools.live import child

log = logging.getLogger(__name__)

_SEARCH_TRIALS = 5
#: The search ends when the most that held is within this share of the fewest that did not.
_CLOSE_ENOUGH = 0.88
#: Until then it aims at this share of the latency's limit, in steps of no more than this factor.
_AIM, _MOST_GROWTH = 0.95, 1.5


def run_suite(settings: Settings, seconds: float, counts: Sequence[int], stagger: bool) -> Report:
    """Without `counts` of streams to try, searches for the most that hold."""
    logging.getLogger(child.__name__).setLevel(logging.WARNING)  # Or each stream is announced.
    provider = warm_up(settings)
    log.info("timing the stages and the network")
    pipeline = measure_pipeline(settings, 10 * seconds)
    inference = measure_inference(settings, seconds / 20)
    trials: list[Trial] = []

    def attempt(test: LoadTest, streams: int) -> None:
        log.info("trying %d live for %g s", streams, seconds)
        trials.append(test.trial(streams, seconds, stagger=stagger, turnover=True))

    with LoadTest(functools.partial(own_monitor, settings)) as test:
        for count in sorted({1, *counts}):
            attempt(test, count)
        for _ in range(0 if counts else _SEARCH_TRIALS):
            if tried := next_count(trials, guess=round(0.4 * pipeline.times_real_time)):
                attempt(test, tried)
    return Report(
        version=version("fecgmon"),
        machine=f"{platform.system()} {platform.machine()}, {psutil.cpu_count()} cores",
        signal=DESCRIPTION,
        provider=provider,
        pipeline=pipeline,
        inference=inference,
        trials=sorted(trials, key=lambda trial: trial.streams),
        staggered=stagger,
        capacity=capacity_of(trials),
    )


def capacity_of(trials: Sequence[Trial]) -> int:
    """The most streams that held."""
    return max((trial.streams for trial in trials if trial.held), default=0)


def next_count(trials: Sequence[Trial], guess: int) -> int | None:
    """Moves from the guess as the latency suggests until the answer is enclosed, then halves."""
    if not trials:
        return min(guess, MAX_STREAMS)
    most = capacity_of(trials)
    failed = min((trial.streams for trial in trials if not trial.held), default=None)
    latency = trials[-1].latency_ms
    room = _AIM * HELD_P99_MS / latency.p99 if latency else None
    if failed is None:
        growth = min(max(room or _MOST_GROWTH, 1 / _CLOSE_ENOUGH), _MOST_GROWTH)
        count = min(max(guess, math.ceil(growth * most)), MAX_STREAMS)
    elif not most:
        count = math.floor(failed * min(max(room or 0, 1 / _MOST_GROWTH), _CLOSE_ENOUGH))
    else:
        count = (most + failed) // 2 if most < _CLOSE_ENOUGH * failed else most
    return count if count > most else None
