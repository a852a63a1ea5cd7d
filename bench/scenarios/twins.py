"""Twins, half-real and simulated. No real recording of twins could be had."""

from dataclasses import replace
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np
from scipy import signal

from bench.scenarios.changes import ONSET_S, whole
from bench.scenarios.signals import FIRST_SEED
from fecgmon.readers.fecgsyndb import USUAL_LEADS
from fecgmon.signals import Floats
from fecgmon.simulator import simulate
from fecgmon_models.datasets import fold_of, group_of
from fecgmon_tools.evaluation.trial import Trial, Truth

_REACH_S = 0.07


def pairs(paths: list[Path]) -> list[tuple[Path, Path]]:
    """Each record with one of another woman, both unseen by the same fold's weights."""
    rng, chosen = np.random.default_rng(0), []
    for host in paths:
        fold, group = fold_of(host.stem), group_of(host.stem)
        others = [p for p in paths if fold_of(p.stem) == fold and group_of(p.stem) != group]
        if others:
            chosen.append((host, others[rng.integers(len(others))]))
    return chosen


def _mean_beat(trial: Trial) -> Floats:
    """(samples, leads) around the labels, tapered to nothing at both ends."""
    reach, samples = round(_REACH_S * trial.fs), whole(trial)
    beats = np.round(trial.truth.fetal_beats * trial.fs).astype(int)
    beats = beats[(beats >= reach) & (beats < len(samples) - reach)]
    cuts = signal.detrend(samples[beats[:, None] + np.arange(-reach, reach + 1)], axis=1)
    beat = np.median(cuts, axis=0)
    beat -= beat[np.r_[: reach // 3, -(reach // 3) : 0]].mean(axis=0)
    return np.asarray(beat * signal.windows.tukey(len(beat), 0.4)[:, None])


def half_real(
    host: Trial, donor: Trial, size: float, seed: int = 0, until_s: float = np.inf
) -> Trial:
    """Adds the donor's mean fetal beat, its leads shuffled, at its own beat times.

    `size` is its RMS over that of the host's own fetal beat. Both have one sampling rate.
    """
    orders = list(permutations(range(host.samples.shape[1])))[1:]
    beat = _mean_beat(donor)[:, orders[np.random.default_rng(seed).integers(len(orders))]]
    beat *= size * np.linalg.norm(_mean_beat(host)) / np.linalg.norm(beat)
    times = donor.truth.fetal_beats
    times = times[times < min(host.times[-1], until_s)]
    pulses = np.zeros((len(host.samples), 1))
    pulses[np.round(times * host.fs).astype(int)] = 1
    added = signal.fftconvolve(np.broadcast_to(pulses, host.samples.shape), beat, "same", axes=0)
    return Trial(host.samples + added, host.fs, replace(host.truth, twin_beats=times, sources={}))


def simulated_twins(
    seed: int, seconds: float = 60, stops: int | None = None, **options: Any
) -> Trial:
    """Case c5 on eight leads. The twin numbered `stops` has no beat after ONSET_S."""
    made = simulate(seconds, case="c5", seed=FIRST_SEED + seed, **{"leads": USUAL_LEADS} | options)
    samples, beats = made.mixture.copy(), [made.beats["fecg1"], made.beats["fecg2"]]
    if stops:
        after = np.arange(len(samples)) >= ONSET_S * made.fs
        samples[after] -= made.sources[f"fecg{stops}"][after]
        beats[stops - 1] = beats[stops - 1][beats[stops - 1] < ONSET_S]
    truth = Truth(record=f"seed {seed}", fetal_beats=beats[0], twin_beats=beats[1], simulated=True)
    return Trial(samples, made.fs, truth)
