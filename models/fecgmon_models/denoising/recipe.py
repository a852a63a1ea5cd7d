"""Trains the published denoisers and the shipped ones."""

from functools import partial
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from fecgmon.denoising.formats import Kind
from fecgmon.signals import Floats
from fecgmon_models.denoising.long_pairs import LongEegPairs
from fecgmon_models.denoising.networks import LongEegDenoiser, PublishedDenoiser, ShippedDenoiser
from fecgmon_models.denoising.pairs import Pairs
from fecgmon_models.denoising.sources import EPOCH
from fecgmon_models.export import export_onnx
from fecgmon_models.job import Job
from fecgmon_models.training import Recipe, fit, mixed_precision, training_device, warm_cosine

_PUBLISHED_BATCH = 150
#: Five epochs of EEGdenoiseNet: 2720 training pairs, each used ten times.
_PUBLISHED_STEPS = 5 * 2720 * 10 // _PUBLISHED_BATCH
_SHIPPED_BATCH = 32
_SHIPPED_STEPS = 5000
#: Users' EEG is often unfiltered, and its slow waves are not to be taken for eyes.
_UNPREPARED_SHARE = 0.3
_LONG_BATCH = 16
_LONG_STEPS = 10000
_VALIDATION_PAIRS = 200


def train_published(kind: Kind, job: Job, *, stft: bool) -> Path:
    torch.manual_seed(job.seed)
    model = PublishedDenoiser(stft=stft).to(training_device())
    pairs = Pairs(kind, "train", job.data)
    validation = Pairs(kind, "validation", job.data).draw(
        _VALIDATION_PAIRS, EPOCH, np.random.default_rng(job.seed)
    )
    recipe = Recipe(
        steps=job.steps or _PUBLISHED_STEPS,
        optimizer=torch.optim.Adam(model.parameters()),
        batch_loss=lambda _, rng: _loss(
            model, pairs.draw(job.batch or _PUBLISHED_BATCH, EPOCH, rng)
        ),
        learning_rate=lambda _: 0.005,
        clip_norm=1.0,
        validation_loss=lambda: _loss(model, validation).item(),
        checkpoint_steps=50,
    )
    return _fit_and_export(model, recipe, job, f"denoise-{kind}-{'stft' if stft else 'raw'}", EPOCH)


def train_shipped(kind: Kind, job: Job, *, long: bool = False) -> Path:
    """`long` trains the EEG network that reads 8 s, which `--weights` takes for the shipped one."""
    torch.manual_seed(job.seed)
    model = (LongEegDenoiser() if long else ShippedDenoiser()).to(training_device())
    make = LongEegPairs if long else partial(Pairs, kind, folder=job.data)
    pairs = unprepared = make("train")
    validation = make("validation").draw_varied(_VALIDATION_PAIRS, np.random.default_rng(job.seed))
    if kind == "eeg" and not long:  # The long pairs hold both kinds already.
        unprepared = Pairs(kind, "train", job.data, prepared=False)
    batch = job.batch or (_LONG_BATCH if long else _SHIPPED_BATCH)
    steps = job.steps or (_LONG_STEPS if long else _SHIPPED_STEPS)

    def batch_loss(_: int, rng: np.random.Generator) -> Tensor:
        source = unprepared if rng.random() < _UNPREPARED_SHARE else pairs
        return _loss(model, source.draw_varied(batch, rng))

    recipe = Recipe(
        steps=steps,
        optimizer=torch.optim.AdamW(model.parameters(), weight_decay=0.05),
        batch_loss=batch_loss,
        learning_rate=warm_cosine(6e-3, steps),
        clip_norm=1.0,
        validation_loss=lambda: _loss(model, validation).item(),
    )
    return _fit_and_export(model, recipe, job, f"denoise-{kind}", validation[0].shape[1])


def _loss(
    model: PublishedDenoiser | ShippedDenoiser | LongEegDenoiser, pair: tuple[Floats, Floats]
) -> Tensor:
    device = training_device()
    noisy, clean = (torch.from_numpy(rows).float().to(device) for rows in pair)
    with mixed_precision(device):
        return model.loss(noisy, clean)


def _fit_and_export(
    model: torch.nn.Module, recipe: Recipe, job: Job, name: str, samples: int
) -> Path:
    fit(model, recipe, job.out / f"{name}.pt", job.seed, job.progress)
    path = job.out / f"{name}.onnx"
    export_onnx(
        model,
        path,
        kind=name,
        inputs={"noisy": torch.zeros(1, samples)},
        outputs=["clean"],
        free_axes={"noisy": {0: "batch"}, "clean": {0: "batch"}},
    )
    return path
