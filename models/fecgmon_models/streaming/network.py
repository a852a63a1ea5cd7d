"""The streaming-size W-Net, with the stems and heads that fit it to the monitor."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from fecgmon_models.wnet import LEAKY_SLOPE, Branch, Shape, Unit, WNet

SOURCES = 4
#: The W-Net proper runs at a quarter of the rate: wide layers at the full rate cost the most.
STRIDE = 4
STEM_WIDTH = 16
#: Each waveform is a mix of this many fixed filters' outputs, with gains that follow time.
BANDS = 4
BAND_TAPS = 21

STREAMING = Shape(
    widths=(32, 32, 32, 48, 48),
    fetal=Branch(
        kernel=5,
        up_kernel=2,
        bridge_width=48,
        bridge_units=1,
        encoder_units=(1, 2, 2, 2, 2),
        decoder_units=(2, 1, 1, 1, 1),
        inputs=32,
        outputs=STRIDE * (1 + BANDS),
    ),
    maternal=Branch(
        kernel=3,
        up_kernel=2,
        bridge_width=16,
        bridge_units=1,
        encoder_units=(1, 1, 1, 1, 1),
        decoder_units=(1, 1, 1, 1, 1),
        inputs=2 * STRIDE,
        outputs=STRIDE * BANDS,
    ),
    causal_from=2,
)


def _interleave(features: Tensor, channels: int) -> Tensor:
    """(batch, channels x STRIDE, steps) to (batch, channels, steps x STRIDE)."""
    steps = int(features.shape[-1])
    grouped = features.reshape(-1, channels, STRIDE, steps)
    return grouped.transpose(2, 3).reshape(-1, channels, steps * STRIDE)


def _stem(inputs: int, outputs: int) -> nn.Sequential:
    return nn.Sequential(
        nn.Conv1d(inputs, outputs, 4 * STRIDE, STRIDE, padding=3 * STRIDE // 2),
        nn.BatchNorm1d(outputs),
        nn.LeakyReLU(LEAKY_SLOPE),
    )


class StreamingWNet(nn.Module):
    """Reads the features of `fecgmon.network.features`, and answers for the newest samples.

    One stem reads every source, and a gate weighs each by the whole window, so their order does not
    matter. The waveforms are linear in the residual, so they have the input's units and polarity
    whatever the number of leads.
    """

    def __init__(self, newest: int, shape: Shape = STREAMING) -> None:
        super().__init__()
        self.newest = newest
        self.source_stem = nn.Sequential(_stem(2, STEM_WIDTH), Unit(STEM_WIDTH, STEM_WIDTH, 5))
        self.guide_stem = _stem(1, STEM_WIDTH)
        self.maternal_stem = _stem(2, shape.maternal.inputs)
        self.gate = nn.Sequential(
            nn.Conv1d(STEM_WIDTH, 32, 1), nn.ReLU(), nn.Conv1d(32, STEM_WIDTH, 1), nn.Sigmoid()
        )
        self.merge = Unit(3 * STEM_WIDTH, shape.fetal.inputs, 1)
        self.wnet = WNet(shape)
        self.bands = nn.Conv1d(1, BANDS, BAND_TAPS, padding=BAND_TAPS // 2, bias=False)
        with torch.no_grad():
            self.bands.weight.mul_(0.3)[0, 0, BAND_TAPS // 2] += 1.0
            self.wnet.fetal.head.bias[:STRIDE] = -3.0  # Most samples hold no beat.

    def forward(
        self, sources: Tensor, guide: Tensor, envelopes: Tensor, mixture: Tensor, residual: Tensor
    ) -> tuple[Tensor, Tensor, Tensor]:
        """The fetal and maternal waveforms, and the probability of a fetal R peak."""
        logits, fetal_gains, leftover_gains = self.evidence(sources, guide, envelopes)
        fetal, leftover = self.split(residual, fetal_gains, leftover_gains)
        maternal = mixture[..., -self.newest :] - residual[..., -self.newest :] + leftover
        return fetal, maternal, torch.sigmoid(logits)

    def evidence(
        self, sources: Tensor, guide: Tensor, envelopes: Tensor
    ) -> tuple[Tensor, Tensor, Tensor]:
        """The beat logits, and the bands' gains for the fetus and for her leftovers."""
        length = int(sources.shape[-1])
        each = self.source_stem(sources.reshape(-1, 2, length))
        each = each * self.gate(functional.adaptive_avg_pool1d(each * each, 1))
        each = each.reshape(-1, SOURCES, STEM_WIDTH, length // STRIDE)
        merged = self.merge(torch.cat([each.sum(1), each.amax(1), self.guide_stem(guide)], dim=1))
        fetal, maternal = self.wnet(merged, self.maternal_stem(envelopes), self.newest // STRIDE)
        fetal = _interleave(fetal, 1 + BANDS)
        return fetal[:, 0], fetal[:, 1:], _interleave(maternal, BANDS)

    def split(
        self, residual: Tensor, fetal_gains: Tensor, leftover_gains: Tensor
    ) -> tuple[Tensor, Tensor]:
        """The fetal part of each lead's residual, and what is left of hers in it."""
        span = self.newest + BAND_TAPS // 2
        bands = self.bands(residual[..., -span:].reshape(-1, 1, span))[..., -self.newest :]
        bands = bands.reshape(residual.shape[0], -1, BANDS, self.newest)
        return (bands * fetal_gains[:, None]).sum(2), (bands * leftover_gains[:, None]).sum(2)
