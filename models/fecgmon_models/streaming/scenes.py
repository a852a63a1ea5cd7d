"""Training scenes: real, half-real and made-up recordings, run through the real front end."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import signal

from fecgmon.fetal_qrs.space_time_filter import MARGIN, SpaceTimeFilter
from fecgmon.preprocessing.filters import filter_signal
from fecgmon.settings import Settings
from fecgmon.signals import Flags, Floats, Samples
from fecgmon.wnet.crossfade import HOP
from fecgmon_models.streaming import ingredients
from fecgmon_models.streaming.ingredients import SCENE, log_uniform
from fecgmon_models.streaming.material import Abdominal, Material, qrs_band, without_mother

_LEAD_SHARES = {1: 0.3, 2: 0.1, 3: 0.08, 4: 0.48, 8: 0.04}
_REAL_SHARE = 0.35
_HALF_REAL_SHARE = 0.33
_ADULT_SHARE = 0.1
_NO_FETUS_SHARE = 0.12
_NO_MOTHER_SHARE = 0.03
#: The monitor commits a beat about this many samples after the guide has passed it.
_COMMIT_LAG = 110


@dataclass(frozen=True)
class Scene:
    """Signals are (leads, SCENE) and float32."""

    residual: Floats
    estimate: Floats
    guide: Floats
    #: The maternal detector's rows.
    maternal_beats: Floats
    beats: Floats
    labelled: Flags
    #: Of the first lead, filtered, where the truth is known.
    fetal: Floats | None
    maternal: Floats | None


@dataclass
class _Mix:
    mixture: Samples
    beats: Floats
    #: The noise's size in each lead.
    noise: Floats
    labelled: Flags | None = None
    fetal: Samples | None = None
    maternal: Samples | None = None


def make_scene(rng: Generator, material: Material) -> Scene:
    if rng.random() < _ADULT_SHARE:
        return _through_front_end(rng, _adult(rng, material))
    leads = int(rng.choice(list(_LEAD_SHARES), p=list(_LEAD_SHARES.values())))
    kind = rng.random() if material.abdominal and leads <= 4 else 1.0
    if kind < _REAL_SHARE + _HALF_REAL_SHARE:
        record = material.abdominal[rng.integers(len(material.abdominal))]
        mix = _recorded(rng, record, leads, with_fetus=kind < _REAL_SHARE)
        if rng.random() < 0.5:
            added = mix.noise * log_uniform(rng, 0.3, 3)
            mix.mixture += ingredients.noise(rng, material, leads) * added
            mix.noise = np.hypot(mix.noise, added)
        bpm = None
    else:
        mix, bpm = _made_up(rng, material, leads)
    if kind >= _REAL_SHARE:
        _add_fetus(rng, material, mix, bpm)
    if kind >= _REAL_SHARE + _HALF_REAL_SHARE or rng.random() < 0.4:
        mix.mixture += ingredients.artefacts(rng, material, leads) * mix.noise
    if rng.random() < 0.1:
        ingredients.break_contact(rng, mix.mixture)
    return _through_front_end(rng, mix)


def _recorded(rng: Generator, record: Abdominal, leads: int, with_fetus: bool) -> _Mix:
    widest = (0.58, 1.4) if rng.random() < 0.45 else (0.85, 1.18)
    speed = round(log_uniform(rng, *widest) * 50) / 50
    samples, start = ingredients.excerpt(
        rng, record.whole if with_fetus else record.background, speed
    )
    placement = np.eye(4)[:, rng.permutation(4)[:leads]]
    if rng.random() < 0.4:  # Another placement of the electrodes.
        quiet = record.noise < 3 * np.median(record.noise)
        placement = placement + rng.normal(0, 0.5, (4, leads)) * quiet[:, None]
    mix = _Mix(samples @ placement, np.empty(0), np.sqrt(record.noise**2 @ placement**2))
    if with_fetus:
        mix.beats = (record.beats - start) / speed
        mix.labelled = record.labelled[start + (np.arange(SCENE) * speed).astype(int)]
    return mix


def _adult(rng: Generator, material: Material) -> _Mix:
    """An adult's ECG as it was recorded: with no noise added, its leftovers stand out the most."""
    adult = material.adults[rng.integers(len(material.adults))]
    pair, _ = ingredients.excerpt(rng, adult, rng.choice([1, 1, 0.9, 1.1, 1.25]))
    samples = pair[:, rng.permutation(2)[: rng.choice([1, 2, 2])]]
    noise = 1.48 * np.percentile(np.abs(qrs_band(samples)), 25, axis=0) + 1e-6
    mix = _Mix(samples, np.empty(0), noise)
    if rng.random() < 0.2:
        _add_fetus(rng, material, mix, None)
    return mix


def _made_up(rng: Generator, material: Material, leads: int) -> tuple[_Mix, float | None]:
    maternal, bpm = ingredients.mother(rng, material, leads)
    maternal *= rng.random() > _NO_MOTHER_SHARE
    level = log_uniform(rng, 0.003, 0.15)
    noise = ingredients.noise(rng, material, leads) * level
    if rng.random() < 0.1:  # A clean source: only her own noise and leftovers remain.
        noise *= 0.05
    return _Mix(maternal + noise, np.empty(0), np.full(leads, level), maternal=maternal), bpm


def _add_fetus(rng: Generator, material: Material, mix: _Mix, maternal_bpm: float | None) -> None:
    mix.fetal = np.zeros_like(mix.mixture)
    if rng.random() < _NO_FETUS_SHARE:
        return
    leads = mix.mixture.shape[1]
    fetal, mix.beats = ingredients.fetus(rng, material, leads, maternal_bpm)
    height = np.percentile(np.abs(qrs_band(fetal)).max(axis=1), 99.5) + 1e-9
    over_noise = log_uniform(rng, 1.9 if leads == 1 else 1.4, rng.choice([5, 12, 60]))
    largest = max(1.3 * np.percentile(np.abs(qrs_band(mix.mixture)), 99.7), 8 * mix.noise.min())
    size = min(over_noise * np.median(mix.noise), largest)
    mix.fetal = fetal * (size / (height + 1e-3 * np.abs(fetal).max()))
    mix.mixture += mix.fetal


def _through_front_end(rng: Generator, mix: _Mix) -> Scene:
    method = Settings.subtract if rng.random() < 0.8 else rng.choice(["ts", "ts-cerutti", "ts-lp"])
    residual, maternal_beats = without_mother(mix.mixture, method)
    estimate = filter_signal(mix.mixture) - residual
    present = np.isfinite(mix.mixture)
    beats = mix.beats[(mix.beats >= 0) & (mix.beats < SCENE - 1)]
    beats = beats[present[beats.astype(int)].any(axis=1)]

    def first_lead(truth: Samples | None) -> Floats | None:
        if truth is None or not present.all():
            return None
        return filter_signal(truth[:, :1])[:, 0].astype(np.float32)

    return Scene(
        residual=residual.T.astype(np.float32, order="C"),
        estimate=estimate.T.astype(np.float32, order="C"),
        guide=_guide(rng, residual, beats),
        maternal_beats=maternal_beats,
        beats=beats,
        labelled=np.ones(SCENE, bool) if mix.labelled is None else mix.labelled,
        fetal=first_lead(mix.fetal),
        maternal=first_lead(mix.maternal),
    )


def _guide(rng: Generator, residual: Samples, beats: Floats) -> Floats:
    """The space-time filter's output when it is taught mostly true beats, or false ones.

    Scenes with no fetus get a guide too, so that having one proves nothing.
    """
    leads = residual.shape[1]
    line = qrs_band(residual[:, rng.integers(leads)]) * rng.choice([-1, 1])
    false = signal.find_peaks(line, distance=rng.integers(60, 200))[0].astype(float)
    if len(beats) == 0 or rng.random() < 0.08:
        taught = false
    else:
        taught = beats[rng.random(len(beats)) > rng.uniform(0, 0.3)]
        taught = taught + rng.normal(0, rng.uniform(0.05, 0.5), len(taught)) + rng.normal(0, 0.3)
        taught = np.sort(np.append(taught, false[rng.random(len(false)) < rng.uniform(-0.2, 0.2)]))
    taught = taught[(taught > 0) & (taught < SCENE - 1)].tolist()
    padded = np.pad(residual.T, ((0, 0), (MARGIN, MARGIN + 1)))
    guide, output = SpaceTimeFilter(leads), np.zeros(SCENE, np.float32)
    for start in range(0, SCENE, HOP):
        span = np.ascontiguousarray(padded[:, start : start + HOP + 2 * MARGIN])
        guide.process(span, np.asarray(span.any(axis=1)))
        output[start : start + HOP] = guide.output[-HOP:]
        while taught and taught[0] < start + HOP - _COMMIT_LAG:
            whole = round(beat := taught.pop(0))
            span = np.ascontiguousarray(padded[:, whole : whole + 2 * MARGIN + 1])
            guide.learn(span, beat - whole, 1.0)
    return output
