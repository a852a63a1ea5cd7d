"""Ways to spoil or disguise a signal that leave its beats known."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy import signal

from bench.scenarios.signals import FOUR_LEADS, simulated
from fecgmon.preprocessing.holes import bridged
from fecgmon.signals import Flags, Floats, Samples
from fecgmon_tools.evaluation.trial import Trial

#: Every disturbance begins here, once the monitor has settled.
ONSET_S = 12.0
#: Where those that pass come to an end.
RELIEF_S = 17.0


def whole(trial: Trial) -> Samples:
    """A float64 copy with missing samples bridged, for filters that cannot pass them."""
    return np.ascontiguousarray(bridged(trial.samples.T).T)


def qrs_height(trial: Trial) -> Floats:
    samples = whole(trial)
    return np.asarray(np.percentile(np.abs(samples - np.median(samples, axis=0)), 99.5, axis=0))


def _passing(trial: Trial) -> Flags:
    return np.asarray((trial.times >= ONSET_S) & (trial.times < RELIEF_S))


def one_lead_off(trial: Trial) -> Trial:
    """The first lead jumps to its rail, and stays there."""
    samples = trial.samples.copy()
    samples[trial.times >= ONSET_S, 0] = 20 * qrs_height(trial)[0]
    return trial.with_samples(samples)


def one_lead_floating(trial: Trial) -> Trial:
    """The first lead carries only loud hum and noise from then on."""
    after = trial.times[trial.times >= ONSET_S]
    pickup = np.sin(2 * np.pi * 50.1 * after) + np.random.default_rng(0).normal(0, 0.3, len(after))
    samples = trial.samples.copy()
    samples[-len(after) :, 0] = 10 * qrs_height(trial)[0] * pickup
    return trial.with_samples(samples)


def all_leads_off(trial: Trial) -> Trial:
    return trial.with_samples(np.where(_passing(trial)[:, None], np.nan, trial.samples))


def saturation(trial: Trial) -> Trial:
    """A slow swing drives every lead from rail to rail."""
    rail = 10 * qrs_height(trial)
    swing = np.sin(2 * np.pi * (trial.times - ONSET_S) / (RELIEF_S - ONSET_S)) * _passing(trial)
    centred = trial.samples - np.nanmedian(trial.samples, axis=0)
    return trial.with_samples(np.clip(centred + 6 * rail * swing[:, None], -rail, rail))


def motion_burst(trial: Trial) -> Trial:
    """Noise at 1-25 Hz in every lead, with an RMS of three times the mother's QRS."""
    white = np.random.default_rng(0).normal(size=trial.samples.shape)
    band = signal.butter(2, (1, 25), "bandpass", fs=trial.fs, output="sos")
    burst = signal.sosfilt(band, white, axis=0)
    burst *= 3 * qrs_height(trial) / burst.std(axis=0)
    return trial.with_samples(trial.samples + burst * _passing(trial)[:, None])


def changed_shape(trial: Trial) -> Trial:
    """Each lead turns into its neighbour upside down, so both hearts change shape at once."""
    samples = whole(trial)
    onset = round(ONSET_S * trial.fs)
    other = -np.roll(samples, 1, axis=1)
    samples[onset:] = other[onset:] - other[onset] + samples[onset]
    return trial.with_samples(samples)


#: Each disturbance, and the time from which the monitor's recovery is counted.
DISTURBANCES: dict[str, tuple[Callable[[Trial], Trial], float]] = {
    "one lead off for good": (one_lead_off, ONSET_S),
    "one lead floating for good": (one_lead_floating, ONSET_S),
    "all leads off": (all_leads_off, RELIEF_S),
    "saturation": (saturation, RELIEF_S),
    "motion burst": (motion_burst, RELIEF_S),
    "changed shape": (changed_shape, ONSET_S),
}


def fetus_added(adult: Trial, seed: int) -> Trial:
    """A simulated fetus on an adult's real ECG, with a QRS a quarter as tall in each lead."""
    seconds, leads = len(adult.samples) / adult.fs, FOUR_LEADS[: adult.samples.shape[1]]
    made = simulated(seed, seconds, case="none", fs=adult.fs, leads=leads).truth
    fetal = made.sources["fetal"]
    fetal = fetal * (0.25 * qrs_height(adult) / np.abs(fetal).max(axis=0))
    truth = replace(
        made, record=adult.truth.record, maternal_beats=np.empty(0), sources={"fetal": fetal}
    )
    return Trial(adult.samples + fetal, adult.fs, truth)


def fetus_stopped(trial: Trial) -> Trial:
    """From ONSET_S. It needs the true source: subtracting a real fetus leaves marks."""
    beats = trial.truth.fetal_beats
    samples = trial.samples - trial.truth.sources["fetal"] * (trial.times >= ONSET_S)[:, None]
    truth = replace(trial.truth, fetal_beats=beats[beats < ONSET_S], sources={})
    return Trial(samples, trial.fs, truth)


def played_at(trial: Trial, speed: float) -> Trial:
    """Faster or slower. Hum is removed first, as it would move off the monitor's notches."""
    samples = whole(trial)
    for hz in np.concatenate(
        [np.arange(mains, min(trial.fs / 2, 200), mains) for mains in (50, 60)]
    ):
        samples = signal.filtfilt(*signal.iirnotch(hz, hz / 2, trial.fs), samples, axis=0)
    truth = replace(
        trial.truth,
        fetal_beats=trial.truth.fetal_beats / speed,
        maternal_beats=trial.truth.maternal_beats / speed,
        sources={},
    )
    return Trial(samples, trial.fs * speed, truth)


def sampled_at(trial: Trial, fs: int) -> Trial:
    up, down = Fraction(fs, round(trial.fs)).as_integer_ratio()
    # The default window leaves images of an electrode's offset that are as large as a fetus.
    samples = signal.resample_poly(whole(trial), up, down, window=("kaiser", 10), padtype="line")
    return trial.with_samples(samples, fs)


def _times(factor: float | Floats) -> Callable[[Trial], Trial]:
    return lambda trial: trial.with_samples(
        trial.samples * np.resize(factor, trial.samples.shape[1])
    )


#: Changes after which the monitor should give the same beats.
DISGUISES: dict[str, Callable[[Trial], Trial]] = {
    "scaled by 1e-6": _times(1e-6),
    "scaled by 1e4": _times(1e4),
    "all leads inverted": _times(-1),
    "every other lead inverted": _times(np.array([1.0, -1.0])),
    "leads in reverse order": lambda trial: trial.with_samples(trial.samples[:, ::-1]),
    "sampled at 360 Hz": lambda trial: sampled_at(trial, 360),
    "sampled at 2048 Hz": lambda trial: sampled_at(trial, 2048),
}
