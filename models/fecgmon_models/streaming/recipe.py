"""Trains and exports the streaming W-Net.

It first learns from scenes with no labelled record in them, which every fold can share, and then
from the labelled records as well. The learning rate falls only in that second phase.
"""

import dataclasses
import logging
from functools import partial
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from fecgmon.errors import InputError
from fecgmon.wnet.crossfade import GUARD, NEWEST
from fecgmon_models.datasets import FOLDS
from fecgmon_models.job import Job
from fecgmon_models.streaming.batches import draw_batch
from fecgmon_models.streaming.exporting import export_streaming
from fecgmon_models.streaming.labelling import SET_B
from fecgmon_models.streaming.material import (
    Material,
    labelled_records,
    load_material,
    model_labelled_records,
)
from fecgmon_models.streaming.network import Answer, StreamingWNet
from fecgmon_models.streaming.optimiser import MuonAndAdam
from fecgmon_models.streaming.scenes import Scene, make_scene
from fecgmon_models.training import (
    Progress,
    Recipe,
    fit,
    mixed_precision,
    training_device,
)

log = logging.getLogger(__name__)

BATCH = 64
#: Training decodes more of a window than the monitor does, as the encoder is the larger cost.
TAUGHT = 640
STEPS = 36000
CHECKPOINT_STEPS = 1000
_SHARED_SHARE = 0.75
_PEAK_RATE = 2e-3
_WARM_UP_STEPS = 200
#: Each step makes a scene, which is drawn from until this many newer ones exist.
_POOL = 3000
_FIRST_POOL = 600
_WAVEFORM_WEIGHT = 0.06
_LOCAL_WEIGHT = 0.25


def train_streaming(job: Job) -> Path:
    """Leaves checkpoints and wnet.onnx in the job's folder. Its fold names the women left out."""
    out, seed, fold, progress = job.out, job.seed, job.fold, job.progress
    if fold is not None and fold not in range(len(FOLDS)):
        raise InputError(f"the folds are 0 to {len(FOLDS) - 1}, not {fold}")
    steps = job.steps or STEPS
    first = int(_SHARED_SHARE * steps)
    torch.manual_seed(seed)
    model = StreamingWNet(TAUGHT).to(training_device())
    material = load_material()
    train_phase(model, material, out / "shared.pt", first, False, seed, progress)
    records = material.abdominal + list(labelled_records(fold))
    if fold is None:
        records += model_labelled_records(SET_B)
    log.info("training on %d real records", len(records))
    material = dataclasses.replace(material, abdominal=records)
    train_phase(model, material, out / "real.pt", steps - first, True, seed + 1, progress)
    export_streaming(model, out / "wnet.onnx")
    return out / "wnet.onnx"


def train_phase(
    model: StreamingWNet,
    material: Material,
    checkpoint: Path,
    steps: int,
    last: bool,
    seed: int,
    progress: Progress | None,
) -> None:
    device = next(model.parameters()).device
    scenes: dict[int, Scene] = {}
    ahead = min(_FIRST_POOL, steps + 1)

    def batch_loss(step: int, rng: Generator) -> Tensor:
        stop = ahead + step
        wanted = range(max(stop - _POOL, 0), stop)
        scenes.pop(wanted.start - 1, None)
        for number in range(stop - len(wanted) + len(scenes), stop):
            scenes[number] = make_scene(np.random.default_rng([seed, 1, number]), material)
        batch = draw_batch(rng, list(scenes.values()), BATCH)
        return _loss(
            model, {name: torch.from_numpy(part).to(device) for name, part in batch.items()}
        )

    def learning_rate(step: int) -> float:
        return _PEAK_RATE * min((step + 1) / _WARM_UP_STEPS, 1 - step / steps if last else 1)

    recipe = Recipe(
        steps=steps,
        optimizer=MuonAndAdam(model),
        batch_loss=batch_loss,
        learning_rate=learning_rate,
        checkpoint_steps=CHECKPOINT_STEPS,
    )
    fit(model, recipe, checkpoint, seed, progress)


def _loss(model: StreamingWNet, batch: dict[str, Tensor]) -> Tensor:
    with mixed_precision(batch["guide"].device):
        answer = model.answer(batch["sources"], batch["guide"], batch["envelopes"])
    answer = Answer(*(part.float() for part in answer))
    target = {name: part[..., -TAUGHT:] for name, part in batch.items()}
    weights = target["labelled"].clone()
    weights[:, -NEWEST:-GUARD] *= 2  # What the monitor uses.
    weights[:, -GUARD:] *= 0.3
    entropy = partial(functional.binary_cross_entropy_with_logits, weight=weights)
    either = torch.maximum(target["beats"], target["twin_beats"])
    beats = entropy(answer.beats, target["beats"])
    beats += entropy(answer.twin_beats, target["twin_beats"])
    beats += _LOCAL_WEIGHT * entropy(answer.local_beats, either)
    fetal, leftover = model.split(batch["residual"][:, None], answer)
    waveforms = 0.75 * _relative_error(fetal[:, 0], target["fetal"], target["residual"])
    waveforms += 0.25 * _relative_error(leftover[:, 0], target["leftover"], target["residual"])
    return 20 * (beats + _WAVEFORM_WEIGHT * waveforms)


def _relative_error(estimate: Tensor, truth: Tensor, residual: Tensor) -> Tensor:
    """RMS error over the residual's RMS, in the windows whose truth is known."""
    known = ~truth.isnan().any(dim=1)
    error = (estimate - truth.nan_to_num()).square().mean(dim=1)
    scale = residual.square().mean(dim=1) + truth.nan_to_num().square().mean(dim=1) + 1e-12
    return ((error / scale + 1e-4).sqrt() * known).mean()
