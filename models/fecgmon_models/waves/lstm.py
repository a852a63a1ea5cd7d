"""The published wave LSTM, its three inputs and its recipe."""

import math
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np
import torch
from scipy.signal import iirdesign, sosfiltfilt
from torch import Tensor, nn

from fecgmon.delineation.inputs import BAND_HZ, CLASSES, MISSING
from fecgmon.errors import InputError
from fecgmon.signals import RATE_HZ, Floats
from fecgmon_models.export import export_onnx
from fecgmon_models.job import Job
from fecgmon_models.training import Recipe, fit, mixed_precision, training_device
from fecgmon_models.waves.data import qt_leads
from fecgmon_models.waves.fsst import fsst

Input: TypeAlias = Literal["raw", "bandpass", "fsst"]
SEGMENT = 5000
BATCH = 50
EPOCHS = 10
_EPOCHS_PER_CUT = 3
_UNITS = 200
_STOP_HZ = (0.4215, 53.345)
_KAISER = np.kaiser(128, 0.5)
_HZ = np.fft.rfftfreq(len(_KAISER), 1 / RATE_HZ)
_IN_BAND = (BAND_HZ[0] < _HZ) & (BAND_HZ[1] > _HZ)


def whole_lead(kind: Input, signal: Floats) -> Floats:
    """What is done to a lead before it is cut into segments."""
    if kind != "bandpass":
        return signal
    sections = iirdesign(BAND_HZ, _STOP_HZ, 0.1, 60, ftype="ellip", output="sos", fs=RATE_HZ)
    return np.asarray(sosfiltfilt(sections, signal), np.float32)


def features(kind: Input, segment: Floats) -> Floats:
    """(samples, 1), or (samples, 40) standardised real and imaginary parts."""
    if kind != "fsst":
        return segment[:, None].astype(np.float32)
    spectrum = fsst(segment, _KAISER)[:, _IN_BAND]
    parts = np.hstack([spectrum.real, spectrum.imag])
    return np.asarray((parts - parts.mean(axis=0)) / (parts.std(axis=0) + 1e-9), np.float32)


class WaveLSTM(nn.Module):
    """(batch, samples, features) to logits (batch, classes, samples)."""

    def __init__(self, inputs: int) -> None:
        super().__init__()
        self.lstm = nn.LSTM(inputs, _UNITS, batch_first=True)
        self.head = nn.Linear(_UNITS, len(CLASSES))

    def forward(self, inputs: Tensor) -> Tensor:
        logits: Tensor = self.head(self.lstm(inputs)[0])
        return logits.transpose(1, 2)


def train_lstm(kind: Input, job: Job) -> Path:
    torch.manual_seed(job.seed)
    device = training_device()
    size, batch = job.segment or SEGMENT, job.batch or BATCH
    segments = [
        (signal[start : start + size], lead.labels[start : start + size])
        for lead in qt_leads(held_out=False)
        for signal in [whole_lead(kind, lead.signal)]
        for start in range(0, len(signal) - size + 1, size)
    ]
    if not segments:
        raise InputError(f"no record is as long as a segment of {size} samples")
    example = torch.from_numpy(features(kind, segments[0][0]))[None]
    model = WaveLSTM(example.shape[2]).to(device)

    def batch_loss(_: int, rng: np.random.Generator) -> Tensor:
        chosen = [segments[index] for index in rng.integers(len(segments), size=batch)]
        inputs = np.stack([features(kind, signal) for signal, _ in chosen])
        targets = torch.from_numpy(np.stack([labels for _, labels in chosen])).long().to(device)
        with mixed_precision(device):
            logits = model(torch.from_numpy(inputs).to(device))
        return nn.functional.cross_entropy(logits.float(), targets, ignore_index=MISSING)

    steps = job.steps or EPOCHS * math.ceil(len(segments) / batch)
    recipe = Recipe(
        steps=steps,
        optimizer=torch.optim.Adam(model.parameters()),
        batch_loss=batch_loss,
        learning_rate=lambda step: 0.01 * 0.1 ** (step * EPOCHS // steps // _EPOCHS_PER_CUT),
        clip_norm=1.0,
        checkpoint_steps=50,
    )
    fit(model, recipe, job.out / f"waves-{kind}.pt", job.seed, job.progress)
    path = job.out / f"waves-{kind}.onnx"
    export_onnx(
        model,
        path,
        kind=f"waves-{kind}",
        inputs={"features": example},
        outputs=["logits"],
        free_axes={"features": {0: "batch", 1: "samples"}, "logits": {0: "batch", 2: "samples"}},
    )
    return path
