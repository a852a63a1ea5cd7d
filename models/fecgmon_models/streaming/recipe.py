"""Trains and exports the streaming W-Net.

It first learns from scenes with no recorded fetus in them, which every fold can share, and then
from real records as well: the labelled ones, and others that the first phase's weights label.
"""

import dataclasses
import logging
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from fecgmon.errors import InputError
from fecgmon.wnet.crossfade import GUARD, NEWEST
from fecgmon.wnet.model import OUTPUTS, Window
from fecgmon_models.datasets import FOLDS
from fecgmon_models.export import export_onnx
from fecgmon_models.job import Job
from fecgmon_models.streaming.batches import draw_batch
from fecgmon_models.streaming.material import (
    Material,
    labelled_records,
    load_material,
    model_labelled_records,
)
from fecgmon_models.streaming.network import StreamingWNet
from fecgmon_models.streaming.scenes import Scene, make_scene
from fecgmon_models.training import (
    Progress,
    Recipe,
    fit,
    mixed_precision,
    training_device,
    warm_cosine,
)

log = logging.getLogger(__name__)

BATCH = 32
#: Training decodes more of a window than the monitor does, as the encoder is the larger cost.
TAUGHT = 448
STEPS = 26000
CHECKPOINT_STEPS = 200
_SYNTHETIC_STEPS = 8000
_STEPS_A_SCENE = 2.8
_WAVEFORM_WEIGHT = 0.05


def train_streaming(job: Job) -> Path:
    """Leaves checkpoints and wnet.onnx in the job's folder. Its fold names the women left out."""
    out, seed, fold, progress = job.out, job.seed, job.fold, job.progress
    if fold is not None and fold not in range(len(FOLDS)):
        raise InputError(f"the folds are 0 to {len(FOLDS) - 1}, not {fold}")
    steps = job.steps or STEPS
    first = min(steps // 2, _SYNTHETIC_STEPS)
    torch.manual_seed(seed)
    model = StreamingWNet(TAUGHT).to(training_device())
    material = load_material()
    train_phase(model, material, out / "synthetic.pt", first, 4e-3, seed, progress)
    records = list(labelled_records(fold))
    if fold is None:  # The unlabelled records may be of any fold's women.
        export_streaming(model, out / "synthetic.onnx")
        records += model_labelled_records(out / "synthetic.onnx")
    log.info("training on %d real records", len(records))
    material = dataclasses.replace(material, abdominal=records)
    train_phase(model, material, out / "real.pt", steps - first, 2.5e-3, seed + 1, progress)
    export_streaming(model, out / "wnet.onnx")
    return out / "wnet.onnx"


def train_phase(
    model: StreamingWNet,
    material: Material,
    checkpoint: Path,
    steps: int,
    peak_rate: float,
    seed: int,
    progress: Progress | None,
) -> None:
    device = next(model.parameters()).device
    count = round(steps / _STEPS_A_SCENE) + 4
    scenes: list[Scene] = []

    def batch_loss(_: int, rng: Generator) -> Tensor:
        if not scenes:  # Not before, since a finished phase needs none.
            log.info("making %d scenes for %s", count, checkpoint.stem)
            scenes.extend(
                make_scene(np.random.default_rng([seed, 1, n]), material) for n in range(count)
            )
        batch = draw_batch(rng, scenes, BATCH)
        return _loss(
            model, {name: torch.from_numpy(part).to(device) for name, part in batch.items()}
        )

    recipe = Recipe(
        steps=steps,
        optimizer=torch.optim.AdamW(
            model.parameters(), betas=(0.9, 0.98), weight_decay=0.03, fused=True
        ),
        batch_loss=batch_loss,
        learning_rate=warm_cosine(peak_rate, steps),
        clip_norm=1.0,
        checkpoint_steps=CHECKPOINT_STEPS,
    )
    fit(model, recipe, checkpoint, seed, progress)


def _loss(model: StreamingWNet, batch: dict[str, Tensor]) -> Tensor:
    with mixed_precision(batch["guide"].device):
        outputs = model.evidence(batch["sources"], batch["guide"], batch["envelopes"])
    logits, fetal_gains, leftover_gains = (output.float() for output in outputs)
    target = {name: part[..., -TAUGHT:] for name, part in batch.items()}
    weights = target["labelled"].clone()
    weights[:, -NEWEST:-GUARD] *= 2  # What the monitor uses.
    weights[:, -GUARD:] *= 0.3
    beats = functional.binary_cross_entropy_with_logits(logits, target["beats"], weights)
    fetal, leftover = model.split(batch["residual"][:, None], fetal_gains, leftover_gains)
    waveforms = 0.75 * _relative_error(fetal[:, 0], target["fetal"], target["residual"])
    waveforms += 0.25 * _relative_error(leftover[:, 0], target["leftover"], target["residual"])
    return 20 * (beats + _WAVEFORM_WEIGHT * waveforms)


def _relative_error(estimate: Tensor, truth: Tensor, residual: Tensor) -> Tensor:
    """RMS error over the residual's RMS, in the windows whose truth is known."""
    known = ~truth.isnan().any(dim=1)
    error = (estimate - truth.nan_to_num()).square().mean(dim=1)
    scale = residual.square().mean(dim=1) + truth.nan_to_num().square().mean(dim=1) + 1e-12
    return ((error / scale + 1e-4).sqrt() * known).mean()


def export_streaming(model: StreamingWNet, path: Path) -> None:
    lean = StreamingWNet(NEWEST)
    lean.load_state_dict(model.state_dict())
    inputs = {name: torch.from_numpy(part) for name, part in Window.empty(2)._asdict().items()}
    free_axes = {name: {0: "batch"} for name in (*inputs, *OUTPUTS)}
    for name in ("mixture", "residual", "fetal", "maternal"):
        free_axes[name][1] = "leads"
    export_onnx(lean, path, kind="wnet", inputs=inputs, outputs=OUTPUTS, free_axes=free_axes)
