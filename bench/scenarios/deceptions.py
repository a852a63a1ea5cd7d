"""Signals that tempt the monitor to show a fetal rate that is not there."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from bench.scenarios.changes import qrs_height, whole
from fecgmon.preprocessing.resampler import resample
from fecgmon.readers import open_recording
from fecgmon.signals import RATE_HZ, Floats, Samples
from fecgmon_models.datasets import data_folder
from fecgmon_tools.evaluation.trial import Trial

#: Bursts last this long, and begin at 15 s and every 30 s from then on.
BURST_S = 8.0
_FIRST_S, _EVERY_S = 15.0, 30.0
#: QT Database records of paced hearts, or with many ectopic beats.
UNEVEN = ("sel102", "sel104", "sel213", "sel221", "sel223", "sel233", "sel14046", "sel14157")
UNEVEN += ("sel14172", "sel15814", "sel803", "sel808", "sel811", "sel820", "sel821", "sel840")
UNEVEN += ("sel847", "sel853", "sel871", "sel872", "sel873", "sel883", "sel891")


def onsets_s(seconds: float) -> Floats:
    return np.arange(_FIRST_S, seconds - BURST_S - 6, _EVERY_S)


@cache
def _electrode_motion() -> Samples:
    recording = open_recording(data_folder() / "nstdb" / "em.hea", leads="all")
    return resample(recording.read().astype(float), recording.fs)


def with_bursts(trial: Trial, size: float) -> Trial:
    """Recorded electrode motion in every lead, with an RMS of `size` times the QRS's height."""
    rng = np.random.default_rng(list(trial.truth.record.encode()))
    motion, samples = _electrode_motion(), whole(trial)
    count, height = round(BURST_S * trial.fs), qrs_height(trial)
    for onset in np.round(onsets_s(trial.times[-1]) * trial.fs).astype(int):
        for lead in range(samples.shape[1]):
            start = rng.integers(len(motion) - BURST_S * RATE_HZ - 1)
            places = start + np.arange(count) * RATE_HZ / trial.fs
            line = np.interp(places, np.arange(len(motion)), motion[:, lead % 2])
            line -= line.mean()
            samples[onset : onset + count, lead] += size * height[lead] * line / line.std()
    return trial.with_samples(samples)


def _remixed(trial: Trial, mix: Callable[[Samples], Samples]) -> Trial:
    """The leads change at each onset, and change back at the next."""
    samples = whole(trial)
    samples -= np.median(samples, axis=0)
    changed = np.searchsorted(onsets_s(trial.times[-1]), trial.times) % 2 == 1
    return trial.with_samples(np.where(changed[:, None], mix(samples), samples))


def leads_moved(trial: Trial) -> Trial:
    return _remixed(trial, lambda leads: 0.3 * leads - 0.6 * np.roll(leads, 1, axis=1))


def leads_shrunk(trial: Trial) -> Trial:
    return _remixed(trial, lambda leads: 0.2 * leads)


def quantised(trial: Trial, step: float) -> Trial:
    return trial.with_samples(step * np.round(trial.samples / step))


#: A pulse's shape, over seconds from its middle.
PULSES: dict[str, Callable[[Floats], Floats]] = {
    "spike": lambda t: np.exp(-0.5 * (t / 0.004) ** 2),
    "biphasic": lambda t: t / 0.004 * np.exp(-0.5 * (t / 0.006) ** 2),
    "square": lambda t: np.clip((0.01 - np.abs(t)) / 0.002, 0, 1),
    "ringing": lambda t: np.cos(2 * np.pi * 35 * t) * np.exp(-0.5 * (t / 0.012) ** 2),
}


def with_pulses(trial: Trial, hz: float, shape: str) -> Trial:
    """A machine's pulses, a fifth as tall as the QRS."""
    line = PULSES[shape]((trial.times * hz % 1 - 0.5) / hz)
    signs = np.resize([1.0, -0.7], trial.samples.shape[1])
    return trial.with_samples(trial.samples + np.outer(line, 0.2 * signs * qrs_height(trial)))


def faster(trial: Trial, speed: float) -> Trial:
    return replace(trial, fs=trial.fs * speed)
