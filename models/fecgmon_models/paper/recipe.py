"""The published normalisation, loss and optimiser."""

import dataclasses
import math
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from fecgmon.errors import InputError
from fecgmon_models.job import Job
from fecgmon_models.paper.segments import TRAINING_SUBJECTS, records
from fecgmon_models.paper.stitching import export_for_monitor, normalise
from fecgmon_models.training import Recipe, fit, mixed_precision, training_device
from fecgmon_models.wnet import PAPER, Shape, WNet

BATCH = 512
EPOCHS = 100
LEARNING_RATE = 0.0005
FIRST_MOMENT_DECAY = 0.25
FETAL_WEIGHT = 0.75
#: The loss that picks the weights to keep is measured on this many fixed training segments.
_PROBE_SEGMENTS = 128
_CHECKPOINT = "paper.pt"


def narrowed(width: int) -> Shape:
    """The published shape with `width` channels at level 1, and all others in proportion."""

    def scaled(channels: int) -> int:
        return channels * width // PAPER.widths[0]

    fetal, maternal = (
        dataclasses.replace(branch, bridge_width=scaled(branch.bridge_width))
        for branch in (PAPER.fetal, PAPER.maternal)
    )
    return Shape(widths=tuple(map(scaled, PAPER.widths)), fetal=fetal, maternal=maternal)


def errors(model: WNet, segments: Tensor) -> tuple[Tensor, Tensor]:
    """The fetal and maternal MAE of (batch, 3, samples) segments, each signal normalised apart."""
    mixture, fetal, maternal = normalise(segments).split(1, dim=1)
    estimates = model(mixture)
    return (
        functional.l1_loss(estimates[0].float(), fetal),
        functional.l1_loss(estimates[1].float(), maternal),
    )


def loss(model: WNet, segments: Tensor) -> Tensor:
    fetal, maternal = errors(model, segments)
    return FETAL_WEIGHT * fetal + (1 - FETAL_WEIGHT) * maternal


def train_paper(job: Job) -> Path:
    found = [record.segments for record in records(TRAINING_SUBJECTS, job.data)]
    if not sum(map(len, found)):
        raise InputError(
            f"{job.data} holds no FECGSYNDB record of subjects 1-9 in case c0, c1 or c3 at 3-12 dB"
        )
    segments = torch.from_numpy(np.concatenate(found))
    torch.manual_seed(job.seed)
    device = training_device()
    model = WNet(narrowed(job.width or PAPER.widths[0]))
    model.to(device, memory_format=torch.channels_last)  # type: ignore[call-overload]
    batch = job.batch or BATCH
    epoch_steps = math.ceil(len(segments) / batch)
    probe = segments[torch.randperm(len(segments))[:_PROBE_SEGMENTS]].to(device)

    def batch_loss(step: int, _: np.random.Generator) -> Tensor:
        epoch, place = divmod(step, epoch_steps)
        order = np.random.default_rng([job.seed, epoch]).permutation(len(segments))
        with mixed_precision(device):
            return loss(model, segments[order[place * batch :][:batch]].to(device))

    recipe = Recipe(
        steps=job.steps or EPOCHS * epoch_steps,
        optimizer=torch.optim.Adam(
            model.parameters(), betas=(FIRST_MOMENT_DECAY, 0.999), fused=True
        ),
        batch_loss=batch_loss,
        learning_rate=lambda _: LEARNING_RATE,
        validation_loss=lambda: loss(model, probe).item(),
        checkpoint_steps=min(epoch_steps, Recipe.checkpoint_steps),
    )
    fit(model, recipe, job.out / _CHECKPOINT, job.seed, job.progress)
    path = job.out / "wnet.onnx"
    export_for_monitor(model, path)
    return path


def load_trained(folder: Path) -> WNet:
    """The bare network of a run, with its lowest-loss weights."""
    weights = torch.load(folder / _CHECKPOINT, map_location="cpu", weights_only=True)["best"]
    model = WNet(narrowed(len(next(iter(weights.values())))))
    model.load_state_dict(weights)
    return model.eval()
