"""Runs every measurement."""

import logging
import platform
from collections.abc import Sequence
from importlib.metadata import version

import psutil

from fecgmon.pipeline.warm_up import warm_up
from fecgmon.settings import Settings
from fecgmon.wire.limits import MAX_STREAMS
from fecgmon_tools.benchmark.figures import Report, Trial
from fecgmon_tools.benchmark.inference import measure_inference
from fecgmon_tools.benchmark.load_test import run_trial
from fecgmon_tools.benchmark.stages import measure_pipeline
from fecgmon_tools.benchmark.workload import DESCRIPTION
from fecgmon_tools.live import child

log = logging.getLogger(__name__)

_SEARCH_TRIALS = 5
#: The search ends when the most that held is within this share of the fewest that did not.
_CLOSE_ENOUGH = 0.88


def run_suite(settings: Settings, seconds: float, counts: Sequence[int], stagger: bool) -> Report:
    """Without `counts` of streams to try, searches for the most that hold."""
    logging.getLogger(child.__name__).setLevel(logging.WARNING)  # Or each stream is announced.
    provider = warm_up(settings)
    log.info("timing the stages and the network")
    pipeline = measure_pipeline(settings, 10 * seconds)
    inference = measure_inference(settings, seconds / 20)
    trials: list[Trial] = []

    def attempt(streams: int) -> None:
        log.info("trying %d live for %g s", streams, seconds)
        trials.append(run_trial(settings, streams, seconds, stagger))

    for count in sorted({1, *counts}):
        attempt(count)
    for _ in range(0 if counts else _SEARCH_TRIALS):
        if tried := next_count(trials, guess=round(0.4 * pipeline.times_real_time)):
            attempt(tried)
    return Report(
        version=version("fecgmon"),
        machine=f"{platform.system()} {platform.machine()}, {psutil.cpu_count()} cores",
        signal=DESCRIPTION,
        provider=provider,
        pipeline=pipeline,
        inference=inference,
        trials=sorted(trials, key=lambda trial: trial.streams),
        staggered=stagger,
        capacity=max((trial.streams for trial in trials if trial.held), default=0),
    )


def next_count(trials: Sequence[Trial], guess: int) -> int | None:
    """Grows from the guess until a trial fails, and then halves the difference."""
    most = max((trial.streams for trial in trials if trial.held), default=0)
    failed = min((trial.streams for trial in trials if not trial.held), default=None)
    if failed is None:
        count = min(max(guess, 2, round(1.5 * most)), MAX_STREAMS)
    else:
        count = (most + failed) // 2 if most < _CLOSE_ENOUGH * failed else most
    return count if count > most else None
