"""Wraps the published W-Net so that the monitor can run it.

Its normalisation discards amplitude, so its outputs would jump from one window to the next. The
graph therefore fits them back to the mixture, and draws beat evidence from the fetal one.
"""

from pathlib import Path

import torch
from torch import Tensor, nn
from torch.nn import functional

from fecgmon.fetal_qrs.peaks import BUMP_SAMPLES
from fecgmon.wnet.model import OUTPUTS
from fecgmon_models.export import export_onnx
from fecgmon_models.paper.segments import SEGMENT
from fecgmon_models.wnet import WNet

_TINY = 1e-12
#: Keeps the fit defined when an estimate is flat or both are alike.
_RIDGE = 1e-3
#: A fetal QRS is about 40 ms long, and two are at least 200 ms apart.
_QRS_SAMPLES = 9
_APART_SAMPLES = 50
#: A peak with this share of the usual peak's energy is as likely a beat as not.
_EVEN_SHARE = 0.35
#: The same for the usual peak over the mean energy. Gaussian noise reaches about 4.
_EVEN_CREST = 5.5


def normalise(signals: Tensor) -> Tensor:
    """Rescales the last axis to [-1, 1], then takes its median off. A flat signal gives zeros."""
    half = signals.shape[-1] // 2
    span = signals.amax(dim=-1, keepdim=True) - signals.amin(dim=-1, keepdim=True)
    median = signals.topk(half + 1, dim=-1).values[..., half - 1 :].mean(dim=-1, keepdim=True)
    return 2 * (signals - median) / span.clamp(min=_TINY)


def restore(mixture: Tensor, fetal: Tensor, maternal: Tensor) -> tuple[Tensor, Tensor]:
    """Both estimates times the gains, never negative, that best explain the mixture."""
    fetal, maternal = (part - part.mean(dim=-1, keepdim=True) for part in (fetal, maternal))

    def dot(left: Tensor, right: Tensor) -> Tensor:
        return (left * right).sum(dim=-1, keepdim=True)

    ff, mm = dot(fetal, fetal) + _RIDGE, dot(maternal, maternal) + _RIDGE
    fm, fx, mx = dot(fetal, maternal), dot(fetal, mixture), dot(maternal, mixture)
    determinant = ff * mm - fm * fm
    return (
        fetal * ((mm * fx - fm * mx) / determinant).clamp(min=0),
        maternal * ((ff * mx - fm * fx) / determinant).clamp(min=0),
    )


def beat_evidence(fetal: Tensor) -> Tensor:
    """(batch, leads, samples) to (batch, samples): a bump at each peak of the leads' energy."""
    energy = functional.avg_pool1d(fetal**2, _QRS_SAMPLES, 1, _QRS_SAMPLES // 2)
    energy = energy / energy.mean(dim=2, keepdim=True).clamp(min=_TINY)
    # Sharp, lone peaks mark the leads in which the network found a heart.
    weights = _usual_peak(energy) ** 2
    energy = (weights * energy).sum(1, keepdim=True) / weights.sum(1, keepdim=True).clamp(min=_TINY)
    crest = _usual_peak(energy)
    peaks = energy >= functional.max_pool1d(energy, 2 * _APART_SAMPLES + 1, 1, _APART_SAMPLES)
    tall = torch.sigmoid(12 * (energy / crest.clamp(min=_TINY) - _EVEN_SHARE))
    spikes = peaks * tall * torch.sigmoid(2 * (crest - _EVEN_CREST))
    bump = torch.exp(-0.5 * (torch.arange(-5, 6) / BUMP_SAMPLES) ** 2)
    return functional.conv1d(spikes, bump[None, None], padding=5)[:, 0].clamp(max=1)


def _usual_peak(energy: Tensor) -> Tensor:
    """The geometric mean of each second's maximum, which one artefact moves little."""
    maxima = functional.max_pool1d(energy, SEGMENT // 4).clamp(min=_TINY)
    return maxima.log().mean(dim=2, keepdim=True).exp()


class MonitorWNet(nn.Module):
    """(batch, leads, 1024) in the input's units to `fetal`, `maternal` and `beats`."""

    def __init__(self, wnet: WNet) -> None:
        super().__init__()
        self.wnet = wnet

    def forward(self, mixture: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        scale = mixture.abs().amax(dim=2, keepdim=True)
        unitless = mixture / scale.clamp(min=_TINY)
        estimates = self.wnet(normalise(unitless.reshape(-1, 1, SEGMENT)))
        fetal, maternal = restore(unitless, *(part.reshape(mixture.shape) for part in estimates))
        return fetal * scale, maternal * scale, beat_evidence(fetal)


def export_for_monitor(wnet: WNet, path: Path) -> None:
    by_lead = {0: "batch", 1: "leads"}
    export_onnx(
        MonitorWNet(wnet),
        path,
        kind="wnet",
        inputs={"mixture": torch.zeros(2, 2, SEGMENT)},
        outputs=OUTPUTS,
        free_axes={
            "mixture": by_lead,
            "fetal": by_lead,
            "maternal": by_lead,
            "beats": {0: "batch"},
        },
    )
