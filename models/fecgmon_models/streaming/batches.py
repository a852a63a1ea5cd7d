"""Cuts training windows from scenes, as the monitor would have seen them."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from fecgmon.cancellation.cycle_fit import BEFORE
from fecgmon.fetal_qrs.peaks import BUMP_SAMPLES
from fecgmon.fetal_qrs.space_time_filter import MARGIN
from fecgmon.pipeline.startup import WINDOW_LAG
from fecgmon.signals import Floats
from fecgmon.wnet.crossfade import NEWEST
from fecgmon.wnet.features import SOURCES, WINDOW, window_features
from fecgmon.wnet.windows import usable_leads
from fecgmon_models.streaming.ingredients import SCENE
from fecgmon_models.streaming.scenes import Scene

_OPENING_SHARE = 0.06
_NO_GUIDE_SHARE = 0.15
_LINES = ("residual", "fetal", "leftover", "beats", "labelled")


def draw_batch(rng: Generator, scenes: Sequence[Scene], size: int) -> dict[str, Floats]:
    """The network's inputs and targets. Waveforms are the first lead's, and NaN if unknown."""
    shapes = {"sources": (SOURCES, 2), "guide": (1,), "envelopes": (2,)} | dict.fromkeys(_LINES, ())
    batch = {name: np.zeros((size, *shape, WINDOW), np.float32) for name, shape in shapes.items()}
    for row in range(size):
        window = {name: values[row] for name, values in batch.items()}
        scene = scenes[int(rng.integers(len(scenes)))]
        opening = rng.random() < _OPENING_SHARE
        _cut(scene, 0 if opening else int(rng.integers(SCENE - WINDOW)), window)
        if opening or rng.random() < _NO_GUIDE_SHARE:
            window["guide"][:, : WINDOW if opening else rng.integers(4 * WINDOW)] = 0
        if opening:
            shift = int(rng.integers(WINDOW - NEWEST + 1))
            for values in window.values():
                values[:] = np.roll(values, shift, axis=-1)
    return batch


def _cut(scene: Scene, start: int, window: dict[str, Floats]) -> None:
    span = slice(start, start + WINDOW)
    residual, estimate = (part[:, span].astype(float) for part in (scene.residual, scene.estimate))
    # A beat of hers that is not yet known still has its P wave in the residual.
    unknown = scene.maternal_beats[scene.maternal_beats[:, 2] >= span.stop + WINDOW_LAG, 0]
    if len(unknown):
        first = int(unknown[0]) - BEFORE - start
        residual[:, first:] += estimate[:, first:]
        estimate[:, first:] = 0
    used, free = usable_leads(residual), np.empty((0, 0))
    window_features(residual, estimate, used, free, window["sources"], window["envelopes"])
    window["guide"][0, :-MARGIN] = scene.guide[span][:-MARGIN]
    window["residual"][:] = residual[0]
    window["fetal"][:] = np.nan if scene.fetal is None else scene.fetal[span]
    window["leftover"][:] = np.nan if scene.maternal is None else scene.maternal[span] - estimate[0]
    window["labelled"][:] = scene.labelled[span]
    beats = scene.beats[(scene.beats > start - 6) & (scene.beats < span.stop + 6)] - start
    rows = np.round(beats).astype(int)[:, None] + np.arange(-6, 7)
    inside = (rows >= 0) & (rows < WINDOW)
    bumps = np.exp(-0.5 * ((rows - beats[:, None]) / BUMP_SAMPLES) ** 2)
    window["beats"][rows[inside]] = bumps[inside]
