"""Training scenes: mixes run through the real cancellation and space-time filter."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy import signal

from fecgmon.fetal_qrs.space_time_filter import MARGIN, SpaceTimeFilter
from fecgmon.preprocessing.filters import filter_signal
from fecgmon.settings import Settings
from fecgmon.signals import Flags, Floats, Samples
from fecgmon.wnet.crossfade import HOP
from fecgmon_models.streaming import faults
from fecgmon_models.streaming.ingredients import SCENE
from fecgmon_models.streaming.material import Material, cut, qrs_band, without_mother
from fecgmon_models.streaming.mixes import draw_mix

_MISSED_BEATS_SHARE = 0.12
#: The monitor learns from a beat about this many samples after the filter has passed it.
_COMMIT_LAG = 28


@dataclass(frozen=True)
class Scene:
    """Signals are (leads, SCENE) and float32, and beats are in samples."""

    residual: Floats
    estimate: Floats
    guide: Floats
    #: The maternal detector's rows.
    maternal_beats: Floats
    #: Of the fetus that the guide follows, and of its twin.
    beats: Floats
    twin_beats: Floats
    twin_is_clearer: bool
    labelled: Flags
    #: Of the first lead, filtered, where the truth is known.
    fetal: Floats | None
    maternal: Floats | None


def make_scene(rng: Generator, material: Material) -> Scene:
    mix = draw_mix(rng, material)
    method = Settings.subtract if rng.random() < 0.9 else rng.choice(["ts", "ts-cerutti", "ts-lp"])
    spoil = partial(faults.miss_beats, rng) if rng.random() < _MISSED_BEATS_SHARE else None
    residual, maternal_beats = without_mother(mix.mixture, method, spoil)
    estimate = filter_signal(mix.mixture) - residual
    present = np.isfinite(mix.mixture)

    def seen(beats: Floats) -> Floats:
        beats = beats[(beats >= 0) & (beats < SCENE - 1)]
        return np.asarray(beats[present[beats.astype(int)].any(axis=1)])

    def first_lead(truth: Samples | None) -> Floats | None:
        if truth is None or not present.all():
            return None
        return filter_signal(truth[:, :1])[:, 0].astype(np.float32)

    beats, twin_beats = seen(mix.beats), seen(mix.twin_beats)
    if len(twin_beats) and (not len(beats) or rng.random() < 0.5):
        beats, twin_beats = twin_beats, beats
    return Scene(
        residual=residual.T.astype(np.float32, order="C"),
        estimate=estimate.T.astype(np.float32, order="C"),
        guide=_guide(rng, residual, beats, twin_beats),
        maternal_beats=maternal_beats,
        beats=beats,
        twin_beats=twin_beats,
        twin_is_clearer=_twin_is_clearer(residual, beats, twin_beats),
        labelled=np.ones(SCENE, bool) if mix.labelled is None else mix.labelled,
        fetal=first_lead(mix.fetal),
        maternal=first_lead(mix.maternal),
    )


def _twin_is_clearer(residual: Samples, beats: Floats, twin_beats: Floats) -> bool:
    if not len(twin_beats):
        return False
    band = qrs_band(residual)
    band /= np.median(np.abs(band), axis=0) + 1e-12
    own, twin = (
        np.square(np.median(cut(band, each, 6, order=1), axis=0)).sum()
        for each in (beats, twin_beats)
    )
    return bool(twin > own)


def _lessons(rng: Generator, residual: Samples, beats: Floats, twin_beats: Floats) -> Floats:
    """Mostly true beats, or false ones: scenes with no fetus get a guide too."""
    line = qrs_band(residual[:, rng.integers(residual.shape[1])]) * rng.choice([-1, 1])
    false = signal.find_peaks(line, distance=rng.integers(60, 200))[0].astype(float)
    if len(beats) == 0 or (rng.random() < 0.07 and not len(twin_beats)):
        return np.asarray(false)
    taught = beats[rng.random(len(beats)) > rng.uniform(0, 0.2)]
    taught = taught + rng.normal(0, rng.uniform(0.05, 0.5), len(taught)) + rng.normal(0, 0.3)
    false = false[rng.random(len(false)) < rng.uniform(-0.2, 0.2)]
    strays = twin_beats[rng.random(len(twin_beats)) < rng.uniform(-0.3, 0.4)]
    return np.sort(np.concatenate([taught, false, strays]))


def _guide(rng: Generator, residual: Samples, beats: Floats, twin_beats: Floats) -> Floats:
    lessons = _lessons(rng, residual, beats, twin_beats)
    taught = lessons[(lessons > 0) & (lessons < SCENE - 1)].tolist()
    padded = np.pad(residual.T, ((0, 0), (MARGIN, MARGIN + 1)))
    guide, output = SpaceTimeFilter(residual.shape[1]), np.zeros(SCENE, np.float32)
    for start in range(0, SCENE, HOP):
        span = np.ascontiguousarray(padded[:, start : start + HOP + 2 * MARGIN])
        guide.process(span, np.asarray(span.any(axis=1)))
        output[start : start + HOP] = guide.output[-HOP:]
        while taught and taught[0] < start + HOP - _COMMIT_LAG:
            whole = round(beat := taught.pop(0))
            span = np.ascontiguousarray(padded[:, whole : whole + 2 * MARGIN + 1])
            guide.learn(span, beat - whole, 1.0)
    return output
