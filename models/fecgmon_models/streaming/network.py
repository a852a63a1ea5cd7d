"""The streaming-size W-Net, with the stems and heads that fit it to the monitor."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from fecgmon.wnet.features import SOURCES
from fecgmon_models.wnet import LEAKY_SLOPE, Branch, Shape, Unit, WNet

#: The W-Net proper runs at an eighth of the rate: wide layers at the full rate cost the most.
STRIDE = 8
STEM_WIDTH = 32
#: Each waveform is a mix of this many fixed filters' outputs, with gains that follow time.
BANDS = 3
BAND_TAPS = 17
#: The fetal energy outside the QRS, as a share of that in it. The best on simulated subjects.
SMALL_WAVES = 0.1

STREAMING = Shape(
    widths=(48, 48, 48, 48),
    fetal=Branch(
        kernel=5,
        up_kernel=2,
        head_kernel=1,
        bridge_width=48,
        bridge_units=1,
        encoder_units=(1, 2, 2, 2),
        decoder_units=(2, 1, 1, 1),
        inputs=48,
        outputs=STRIDE * (1 + BANDS),
    ),
    maternal=Branch(
        kernel=1,
        up_kernel=2,
        head_kernel=1,
        bridge_width=16,
        bridge_units=1,
        encoder_units=(1, 1, 1, 1),
        decoder_units=(1, 1, 1, 1),
        inputs=16,
        outputs=STRIDE * BANDS,
    ),
    causal_from=1,
)


def _interleave(features: Tensor, channels: int) -> Tensor:
    """(batch, channels x STRIDE, 1, steps) to (batch, channels, steps x STRIDE)."""
    steps = int(features.shape[-1])
    grouped = features.reshape(-1, channels, STRIDE, steps)
    return grouped.transpose(2, 3).reshape(-1, channels, steps * STRIDE)


def _with_small_waves(fetal: Tensor, unclaimed: Tensor) -> Tensor:
    """The gains follow the QRS and shut out P and T. A Wiener gain for each lead lets them back."""
    expected = SMALL_WAVES * (fetal * fetal).sum(-1, keepdim=True)
    return fetal + unclaimed * (
        expected / (expected + (unclaimed**2).sum(-1, keepdim=True) + 1e-30)
    )


def _strided(inputs: int, outputs: int, kernel: int, stride: int) -> nn.Sequential:
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, (1, kernel), (1, stride), (0, (kernel - stride) // 2)),
        nn.BatchNorm2d(outputs),
        nn.LeakyReLU(LEAKY_SLOPE),
    )


def _image(signals: Tensor, channels: int) -> Tensor:
    image = signals.reshape(-1, channels, 1, int(signals.shape[-1]))
    return image if torch.onnx.is_in_onnx_export() else image.to(memory_format=torch.channels_last)


class StreamingWNet(nn.Module):
    """Reads the features of `fecgmon.wnet.features`, and answers for the newest samples.

    One stem reads every source, and a gate weighs each by the whole window, so their order does not
    matter. The waveforms are linear in the residual, so they have the input's units and polarity
    whatever the number of leads.
    """

    def __init__(self, newest: int, shape: Shape = STREAMING) -> None:
        super().__init__()
        self.newest = newest
        self.source_stem = nn.Sequential(_strided(2, 16, 16, 4), _strided(16, STEM_WIDTH, 6, 2))
        self.guide_stem = _strided(1, STEM_WIDTH, 16, STRIDE)
        self.maternal_stem = _strided(2, shape.maternal.inputs, 32, STRIDE)
        self.gate = nn.Sequential(
            nn.Conv2d(STEM_WIDTH, STEM_WIDTH, 1),
            nn.ReLU(),
            nn.Conv2d(STEM_WIDTH, STEM_WIDTH, 1),
            nn.Sigmoid(),
        )
        self.merge = Unit(2 * STEM_WIDTH, shape.fetal.inputs, 1)
        self.wnet = WNet(shape)
        self.bands = nn.Conv1d(1, BANDS, BAND_TAPS, bias=False)
        with torch.no_grad():
            self.bands.weight.mul_(0.3)[0, 0, BAND_TAPS // 2] += 1.0
            self.wnet.fetal.head.state_dict()["bias"][:STRIDE] = -3.0  # Most samples hold no beat.

    def forward(
        self, sources: Tensor, guide: Tensor, envelopes: Tensor, mixture: Tensor, residual: Tensor
    ) -> tuple[Tensor, Tensor, Tensor]:
        """The fetal and maternal waveforms, and the probability of a fetal R peak."""
        logits, fetal_gains, leftover_gains = self.evidence(sources, guide, envelopes)
        fetal, leftover = self.split(residual, fetal_gains, leftover_gains)
        rest = residual[..., -self.newest :] - leftover
        maternal = mixture[..., -self.newest :] - rest
        return _with_small_waves(fetal, rest - fetal), maternal, torch.sigmoid(logits)

    def evidence(
        self, sources: Tensor, guide: Tensor, envelopes: Tensor
    ) -> tuple[Tensor, Tensor, Tensor]:
        """The beat logits, and the bands' gains for the fetus and for her leftovers."""
        each = self.source_stem(_image(sources, 2))
        each = each * self.gate(functional.adaptive_avg_pool2d(each, 1))
        pooled = self._sum_over_sources(each)
        merged = self.merge(torch.cat([pooled, self.guide_stem(_image(guide, 1))], dim=1))
        envelopes = self.maternal_stem(_image(envelopes, 2))
        fetal, maternal = self.wnet.branches(merged, envelopes, self.newest // STRIDE)
        fetal = _interleave(fetal, 1 + BANDS)
        return fetal[:, 0], fetal[:, 1:], _interleave(maternal, BANDS)

    def split(
        self, residual: Tensor, fetal_gains: Tensor, leftover_gains: Tensor
    ) -> tuple[Tensor, Tensor]:
        """The fetal part of each lead's residual, and what is left of hers in it."""
        span = self.newest + BAND_TAPS // 2
        lines = functional.pad(residual[..., -span:].reshape(-1, 1, span), (0, BAND_TAPS // 2))
        bands = self.bands(lines).reshape(residual.shape[0], -1, BANDS, self.newest)
        return (bands * fetal_gains[:, None]).sum(2), (bands * leftover_gains[:, None]).sum(2)

    @staticmethod
    def _sum_over_sources(each: Tensor) -> Tensor:
        """The two branches are the same sum, each in its runtime's memory order."""
        steps = int(each.shape[-1])
        if torch.onnx.is_in_onnx_export():
            return each.reshape(-1, SOURCES, STEM_WIDTH, 1, steps).sum(1)
        by_step = each.permute(0, 2, 3, 1).reshape(-1, SOURCES, 1, steps, STEM_WIDTH)
        return by_step.sum(1).permute(0, 3, 1, 2)
