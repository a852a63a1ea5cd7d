"""The signals that scenarios start from."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fecgmon.readers import open_recording
from fecgmon.readers.annotations import read_beats
from fecgmon.signals import RATE_HZ, Floats
from fecgmon.simulator import Case, simulate
from fecgmon_tools.evaluation.trial import Trial, Truth

#: Two corners of the simulator's grid and two electrodes near its middle.
FOUR_LEADS = (1, 14, 19, 32)
#: Puts the subjects of scenarios beyond those that training can draw.
FIRST_SEED = 2**70


def simulated(
    seed: int, seconds: float = 30, *, case: Case = "c0", snr_db: float = 12, **options: Any
) -> Trial:
    """Four leads with the fetus at 140 bpm and the mother at 80, unless `simulate` is told more."""
    options = {"leads": FOUR_LEADS, "fetal_bpm": 140, "maternal_bpm": 80, **options}
    made = simulate(seconds, case=case, snr_db=snr_db, seed=FIRST_SEED + seed, **options)
    truth = Truth(
        record=f"seed {seed}",
        fetal_beats=made.fetal_beats,
        twin_beats=made.fetal_2_beats if case == "c5" else np.empty(0),
        maternal_beats=made.maternal_beats,
        sources={"fetal": made.fetal, "maternal": made.maternal},
        simulated=True,
        case=case,
        snr_db=snr_db,
    )
    return Trial(made.mixture, made.fs, truth)


def recorded(path: Path, seconds: float | None = None, **options: Any) -> Trial:
    """A record's abdominal leads, or its first `seconds`. Options are `open_recording`'s."""
    trial = Trial.read(open_recording(path, **options))
    if seconds is None:
        return trial
    truth = trial.truth
    truth = replace(
        truth,
        fetal_beats=truth.fetal_beats[truth.fetal_beats < seconds],
        maternal_beats=truth.maternal_beats[truth.maternal_beats < seconds],
        sources={},
    )
    return Trial(trial.samples[: round(seconds * trial.fs)], trial.fs, truth)


def fecgsyndb_minute(folder: Path) -> Trial:
    """The first minute of channel 19 of one real FECGSYNDB simulation."""
    with np.load(folder / "sample_ch19_1min.npz") as arrays:
        mixture, fetal, maternal = (arrays[name][:, None] for name in ("mix", "fecg", "mecg"))
    labels, _ = read_beats(folder / "sub01_snr06dB_l1_c0_fecg1.qrs")
    truth = Truth(
        record="sub01_snr06dB_l1_c0, channel 19",
        fetal_beats=labels[labels < len(mixture)] / RATE_HZ,
        sources={"fetal": fetal, "maternal": maternal},
        simulated=True,
    )
    return Trial(mixture, RATE_HZ, truth)


def without_fetus(seed: int, seconds: float) -> dict[str, Trial]:
    """Made-up signals that hold no fetus, by name."""
    mother = simulated(seed, seconds, fetal_bpm=0)
    white = np.random.default_rng(seed).normal(size=mother.samples.shape)
    hum = np.sin(2 * np.pi * 50.1 * mother.times)[:, None]
    heartless = {
        "white noise": white,
        "white noise, one lead": white[:, :1],
        "coloured noise": simulated(seed, seconds, fetal_bpm=0, maternal_bpm=0).samples,
        "mains hum": hum + 0.01 * white,
        "flat lines": np.full_like(white, 3.0),
    }
    truth = Truth(record=mother.truth.record, simulated=True)
    return {
        "mother alone": mother,
        "mother alone, one lead": mother.alone(2, "19"),
        "mother alone at 140 bpm": simulated(seed, seconds, fetal_bpm=0, maternal_bpm=140),
        "mother alone, ectopic beats": simulated(seed, seconds, case="c4", fetal_bpm=0),
    } | {name: Trial(samples, mother.fs, truth) for name, samples in heartless.items()}


def deceleration_bpm(times: Floats) -> Floats:
    """From 140 to 70 in 10 s, and after 5 s back as fast."""
    return np.asarray(np.interp(times, [10, 20, 25, 35], [140, 70, 70, 140]))


def premature_bpm(times: Floats) -> Floats:
    """140, but every 5 s the heart skips 0.15 s ahead: an early beat of the usual shape."""
    return np.where(times % 5 > 4.84, 280.0, 140.0)


def pausing_bpm(times: Floats) -> Floats:
    """140, but every 8 s the heart stands for as long as two beats would take."""
    return np.where(times % 8 > 8 - 2 * 60 / 140, 0.0, 140.0)
