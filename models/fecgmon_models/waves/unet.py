"""The shipped wave network: a small U-Net, and its recipe."""

import itertools
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from fecgmon.delineation.inputs import CLASSES, MISSING, WINDOW, network_input
from fecgmon_models.export import export_onnx
from fecgmon_models.job import Job
from fecgmon_models.training import Recipe, fit, mixed_precision, training_device, warm_cosine
from fecgmon_models.waves.windows import TrainingWindows

STEPS = 8000
BATCH = 32
#: The input holds nothing over 40 Hz, so no layer needs to run at the full rate.
_STRIDE = 4
_WIDTHS = (32, 32, 48, 48, 64)
#: The share of the training samples in each class.
_PRIORS = (0.52, 0.10, 0.13, 0.25)
#: The exported logits are this far from those priors towards equal ones. On the training records
#: that makes P as wide as a mean of the labellers; going all the way widens every wave.
_BALANCE = 0.5


def _unit(inputs: int, outputs: int, kernel: int = 5, stride: int = 1) -> nn.Sequential:
    # Two-dimensional layers of height one: only they have the fast channels-last kernels.
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, (1, kernel), (1, stride), (0, kernel // 2), bias=False),
        nn.BatchNorm2d(outputs),
        nn.ReLU(inplace=True),
    )


class WaveUNet(nn.Module):
    """(batch, samples) to logits (batch, classes, samples); samples is a multiple of 64."""

    def __init__(self) -> None:
        super().__init__()
        pairs = list(itertools.pairwise(_WIDTHS))
        top = _WIDTHS[0]
        self.stem = nn.Sequential(_unit(1, top, 17, _STRIDE), _unit(top, top))
        self.down = nn.ModuleList(
            nn.Sequential(_unit(upper, lower, stride=2), _unit(lower, lower))
            for upper, lower in pairs
        )
        self.up = nn.ModuleList(_unit(upper + lower, upper) for upper, lower in reversed(pairs))
        self.head = nn.Conv2d(top, _STRIDE * len(CLASSES), (1, 3), padding=(0, 1))

    def forward(self, ecg: Tensor) -> Tensor:
        levels = [self.stem(ecg[:, None, None])]
        for down in self.down:
            levels.append(down(levels[-1]))
        features = levels.pop()
        for up in self.up:
            doubled = nn.functional.interpolate(features, scale_factor=(1.0, 2.0))
            features = up(torch.cat([doubled, levels.pop()], dim=1))
        logits: Tensor = self.head(features).permute(0, 2, 3, 1)
        return logits.reshape(ecg.shape[0], -1, len(CLASSES)).transpose(1, 2)


def train_unet(job: Job) -> Path:
    torch.manual_seed(job.seed)
    device = training_device()
    model = WaveUNet().to(device, memory_format=torch.channels_last)  # type: ignore[call-overload]
    windows = TrainingWindows()

    def batch_loss(_: int, rng: np.random.Generator) -> Tensor:
        signals, labels = windows.draw(job.batch or BATCH, rng)
        with mixed_precision(device):
            logits = model(torch.from_numpy(network_input(signals)).to(device))
        targets = torch.from_numpy(labels).to(device)
        return nn.functional.cross_entropy(logits.float(), targets, ignore_index=MISSING)

    steps = job.steps or STEPS
    recipe = Recipe(
        steps=steps,
        optimizer=torch.optim.AdamW(model.parameters(), weight_decay=0.1, fused=True),
        batch_loss=batch_loss,
        learning_rate=warm_cosine(4e-3, steps),
    )
    fit(model, recipe, job.out / "waves.pt", job.seed, job.progress)
    shift = -_BALANCE * torch.tensor(_PRIORS, device=device).log()
    model.get_parameter("head.bias").data += shift.repeat(_STRIDE)
    path = job.out / "waves.onnx"
    export_onnx(
        model,
        path,
        kind="waves",
        inputs={"ecg": torch.zeros(2, WINDOW)},
        outputs=["logits"],
        free_axes={"ecg": {0: "batch"}, "logits": {0: "batch"}},
    )
    return path
