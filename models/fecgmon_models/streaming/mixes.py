"""Real, half-real and made-up abdominal recordings, with their fetal beats."""

from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from fecgmon.signals import Flags, Floats, Samples
from fecgmon_models.streaming import faults, ingredients
from fecgmon_models.streaming.ingredients import SCENE, log_uniform
from fecgmon_models.streaming.material import Abdominal, Material, qrs_band

_LEAD_SHARES = {1: 0.33, 2: 0.1, 3: 0.07, 4: 0.46, 8: 0.04}
_ADULT_SHARE = 0.13
#: Of the rest, the share that each real record is the ground of, and the most for them all.
_SHARE_A_RECORD, _MOST_RECORDED = 0.04, 0.62
_NO_FETUS_SHARE = 0.12
_NO_MOTHER_SHARE = 0.02
#: Of the mixes with a fetus and several leads.
_TWIN_SHARE = 0.2
_MOTION_SHARE, _MOVED_SHARE, _QUANTISED_SHARE, _BROKEN_SHARE = 0.14, 0.07, 0.07, 0.08


@dataclass
class Mix:
    """Signals are (SCENE, leads) at 250 Hz, and beats are in samples."""

    mixture: Samples
    #: The noise's size in each lead.
    noise: Floats
    beats: Floats = field(default_factory=lambda: np.empty(0))
    twin_beats: Floats = field(default_factory=lambda: np.empty(0))
    labelled: Flags | None = None
    fetal: Samples | None = None
    maternal: Samples | None = None


def draw_mix(rng: Generator, material: Material) -> Mix:
    mix = _adult(rng, material) if rng.random() < _ADULT_SHARE else _abdomen(rng, material)
    if rng.random() < _MOVED_SHARE:
        placement = faults.moved_leads(rng, mix.mixture.shape[1])
        mix.mixture = np.einsum("sl,slk->sk", mix.mixture - mix.mixture.mean(axis=0), placement)
        mix.fetal = mix.maternal = None
    if rng.random() < _MOTION_SHARE:
        faults.motion(rng, material, mix.mixture)
    if rng.random() < _QUANTISED_SHARE:
        mix.mixture = faults.quantised(rng, mix.mixture, mix.noise)
    if rng.random() < _BROKEN_SHARE:
        faults.break_contact(rng, mix.mixture)
    return mix


def _abdomen(rng: Generator, material: Material) -> Mix:
    leads = int(rng.choice(list(_LEAD_SHARES), p=list(_LEAD_SHARES.values())))
    share = min(_SHARE_A_RECORD * len(material.abdominal), _MOST_RECORDED)
    is_recorded, bpm = leads <= 4 and rng.random() < share, None
    is_real = is_recorded and rng.random() < 0.5
    if is_recorded:
        record = material.abdominal[rng.integers(len(material.abdominal))]
        leads = min(leads, len(record.noise))
        mix = _recorded(rng, record, leads, with_fetus=is_real)
        if rng.random() < 0.5:
            added = mix.noise * log_uniform(rng, 0.3, 3)
            mix.mixture += ingredients.noise(rng, material, leads) * added
            mix.noise = np.hypot(mix.noise, added)
    else:
        mix, bpm = _made_up(rng, material, leads)
    if not is_real:
        _add_fetus(rng, material, mix, bpm)
    if len(mix.beats) > 8 and rng.random() < _TWIN_SHARE * (1 if leads > 1 else 0.15):
        _add_twin(rng, material, mix)
    if not is_recorded or rng.random() < 0.4:
        mix.mixture += ingredients.artefacts(rng, material, leads) * mix.noise
    return mix


def _recorded(rng: Generator, record: Abdominal, leads: int, with_fetus: bool) -> Mix:
    widest = (0.55, 1.45) if rng.random() < 0.5 else (0.85, 1.18)
    speed = round(log_uniform(rng, *widest) * 50) / 50
    samples, start = ingredients.excerpt(
        rng, record.whole if with_fetus else record.background, speed
    )
    count = len(record.noise)
    placement = np.eye(count)[:, rng.permutation(count)[:leads]]
    if rng.random() < 0.4:  # Another placement of the electrodes.
        quiet = record.noise < 3 * np.median(record.noise)
        placement = placement + rng.normal(0, 0.5, (count, leads)) * quiet[:, None]
    mix = Mix(samples @ placement, np.sqrt(record.noise**2 @ placement**2))
    mix.labelled = record.labelled[start + (np.arange(SCENE) * speed).astype(int)]
    if with_fetus:
        mix.beats = (record.beats - start) / speed
        mix.beats = mix.beats[(mix.beats > -1) & (mix.beats < SCENE)]
    return mix


def _adult(rng: Generator, material: Material) -> Mix:
    """An adult's ECG as it was recorded: with no noise added, its leftovers stand out the most."""
    adult = material.adults[rng.integers(len(material.adults))]
    pair, _ = ingredients.excerpt(rng, adult, rng.choice([1, 1, 0.8, 1.1, 1.2, 1.3, 1.4, 1.6]))
    if rng.random() < 0.3:
        pair = pair @ rng.normal(size=(2, 2))
    samples = np.ascontiguousarray(pair[:, rng.permutation(2)[: rng.choice([1, 2, 2])]])
    mix = Mix(samples, 1.48 * np.percentile(np.abs(qrs_band(samples)), 25, axis=0) + 1e-6)
    if rng.random() < 0.2:
        _add_fetus(rng, material, mix, None)
    return mix


def _made_up(rng: Generator, material: Material, leads: int) -> tuple[Mix, float | None]:
    maternal, bpm = ingredients.mother(rng, material, leads)
    maternal *= rng.random() > _NO_MOTHER_SHARE
    level = log_uniform(rng, 0.003, 0.15)
    noise = ingredients.noise(rng, material, leads) * level
    if rng.random() < 0.1:  # A clean source: only her own noise and leftovers remain.
        noise *= 0.05
    return Mix(maternal + noise, np.full(leads, level), maternal=maternal), bpm


def _height(fetal: Samples) -> float:
    height = np.percentile(np.abs(qrs_band(fetal)).max(axis=1), 99.5)
    return float(height + 1e-3 * np.abs(fetal).max() + 1e-12)


def _drawn_height(rng: Generator, mix: Mix, highest: float) -> float:
    over_noise = log_uniform(rng, 1.9 if len(mix.noise) == 1 else 1.4, highest)
    largest = max(1.3 * np.percentile(np.abs(qrs_band(mix.mixture)), 99.7), 8 * mix.noise.min())
    return float(min(over_noise * np.median(mix.noise), largest))


def _add_fetus(rng: Generator, material: Material, mix: Mix, maternal_bpm: float | None) -> None:
    mix.fetal = np.zeros_like(mix.mixture)
    if rng.random() < _NO_FETUS_SHARE:
        return
    fetal, mix.beats = ingredients.fetus(rng, material, len(mix.noise), maternal_bpm)
    mix.fetal = fetal * (_drawn_height(rng, mix, rng.choice([5, 12, 60])) / _height(fetal))
    mix.mixture += mix.fetal


def _add_twin(rng: Generator, material: Material, mix: Mix) -> None:
    """Often at nearly the first one's rate, where only the shape tells them apart."""
    first_bpm = float(SCENE / ingredients.SECONDS * 60 / np.median(np.diff(mix.beats)))
    near = first_bpm + rng.normal(0, 8) if rng.random() < 0.6 else None
    twin, mix.twin_beats = ingredients.fetus(rng, material, len(mix.noise), None, near)
    if mix.fetal is None:
        height = min(float(np.median(mix.noise)) * log_uniform(rng, 3, 15), _height(mix.mixture))
    else:
        height = _height(mix.fetal) * log_uniform(rng, 0.4, 1.6)
    twin *= height / _height(twin)
    mix.mixture += twin
    mix.fetal = None if mix.fetal is None else mix.fetal + twin
