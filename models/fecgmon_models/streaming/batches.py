"""Cuts training windows from scenes, as the monitor would have seen them."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from fecgmon.cancellation.cycle_fit import BEFORE
from fecgmon.fetal_qrs.peaks import BUMP_SAMPLES
from fecgmon.fetal_qrs.space_time_filter import MARGIN
from fecgmon.signals import Floats
from fecgmon.wnet.features import SOURCES, WINDOW
from fecgmon.wnet.windows import WINDOW_LAG, fill_features
from fecgmon_models.streaming.ingredients import SCENE
from fecgmon_models.streaming.scenes import Scene

_OPENING_SHARE = 0.06
_NO_GUIDE_SHARE = 0.13
_LINES = ("residual", "fetal", "leftover", "beats", "twin_beats", "labelled")
_BUMP = np.arange(-6, 7)
_FREE = np.empty((0, 0))


def draw_batch(rng: Generator, scenes: Sequence[Scene], size: int) -> dict[str, Floats]:
    """The network's inputs and targets. Waveforms are the first lead's, and NaN if unknown."""
    shapes = {"sources": (SOURCES, 2), "guide": (1,), "envelopes": (2,)} | dict.fromkeys(_LINES, ())
    batch = {name: np.zeros((size, *shape, WINDOW), np.float32) for name, shape in shapes.items()}
    for row in range(size):
        window = {name: values[row] for name, values in batch.items()}
        scene = scenes[int(rng.integers(len(scenes)))]
        opening = rng.random() < _OPENING_SHARE
        start = int(rng.integers(SCENE - WINDOW))
        _cut(scene, 0 if opening and rng.random() < 0.5 else start, window, opening)
        if rng.random() < (0.5 if opening else _NO_GUIDE_SHARE):
            window["guide"][:, : WINDOW if opening else rng.integers(4 * WINDOW)] = 0
        if scene.twin_is_clearer and not window["guide"].any():
            window["beats"][:], window["twin_beats"][:] = (
                window["twin_beats"].copy(),
                window["beats"].copy(),
            )
        if opening:
            shift = int(rng.integers(WINDOW - WINDOW_LAG))
            for values in window.values():
                values[:] = np.roll(values, shift, axis=-1)
    return batch


def _cut(scene: Scene, start: int, window: dict[str, Floats], opening: bool) -> None:
    span = slice(start, start + WINDOW)
    residual, estimate = (part[:, span].astype(float) for part in (scene.residual, scene.estimate))
    # A maternal beat that is not yet known still has its P wave in the residual.
    unknown = scene.maternal_beats[scene.maternal_beats[:, 2] >= span.stop + WINDOW_LAG, 0]
    if len(unknown):
        first = int(unknown[0]) - BEFORE - start
        residual[:, first:] += estimate[:, first:]
        estimate[:, first:] = 0
    window["guide"][0, :-MARGIN] = scene.guide[span][:-MARGIN]
    window["residual"][:] = residual[0]
    window["fetal"][:] = np.nan if scene.fetal is None else scene.fetal[span]
    window["leftover"][:] = np.nan if scene.maternal is None else scene.maternal[span] - estimate[0]
    window["labelled"][:] = scene.labelled[span]
    _mark(window["beats"], scene.beats - start)
    if len(scene.twin_beats):
        _mark(window["twin_beats"], scene.twin_beats - start)
    if opening:  # The first window begins before the signal does.
        for part in (residual, estimate, *window.values()):
            part[..., :WINDOW_LAG] = 0
    fill_features(residual, estimate, _FREE, window["sources"], window["envelopes"])


def _mark(line: Floats, beats: Floats) -> None:
    rows = np.round(beats).astype(int)[:, None] + _BUMP
    inside = (rows >= 0) & (rows < WINDOW)
    line[rows[inside]] = np.exp(-0.5 * ((rows - beats[:, None])[inside] / BUMP_SAMPLES) ** 2)
