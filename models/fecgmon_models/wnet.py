"""The W-Net of Lee and Lee (2022), at any size.

Two U-Nets run side by side, and the maternal encoder's features are taken from the fetal one's.
Inside, a signal is an image one row high: torch and ONNX Runtime both have their fast kernels for
images only.
"""

from dataclasses import dataclass

import torch
from torch import Tensor, nn
from torch.nn import functional

LEAKY_SLOPE = 0.01


@dataclass(frozen=True, kw_only=True)
class Branch:
    """One of the two U-Nets."""

    kernel: int
    bridge_width: int
    #: Units at each level, top first.
    encoder_units: tuple[int, ...] = (3, 2, 2, 2, 2)
    decoder_units: tuple[int, ...] = (3, 2, 2, 2, 2)
    bridge_units: int = 2
    #: Of the transposed convolutions, and of the last convolution; None is `kernel`.
    up_kernel: int | None = None
    head_kernel: int | None = None
    inputs: int = 1
    outputs: int = 1


@dataclass(frozen=True, kw_only=True)
class Shape:
    widths: tuple[int, ...]
    fetal: Branch
    maternal: Branch
    #: Levels from this one (counted from 0) down look only at the past, so that they work at a
    #: window's newest end as they do in its middle. None centres them all.
    causal_from: int | None = None


PAPER = Shape(
    widths=(16, 32, 64, 128, 256),
    fetal=Branch(kernel=4, bridge_width=256),
    maternal=Branch(kernel=35, bridge_width=512),
)


class Unit(nn.Module):
    """A length-keeping convolution, batch normalisation and a leaky ReLU."""

    def __init__(self, inputs: int, outputs: int, kernel: int, causal: bool = False) -> None:
        super().__init__()
        before = kernel - 1 if causal else (kernel - 1) // 2
        self.padding = (before, kernel - 1 - before)
        self.convolution = nn.Conv2d(inputs, outputs, (1, kernel))
        self.normalisation = nn.BatchNorm2d(outputs)

    def forward(self, features: Tensor) -> Tensor:
        features = self.convolution(functional.pad(features, self.padding))
        return functional.leaky_relu(self.normalisation(features), LEAKY_SLOPE)


def _units(count: int, inputs: int, width: int, kernel: int, causal: bool) -> nn.Sequential:
    return nn.Sequential(
        *(Unit(width if index else inputs, width, kernel, causal) for index in range(count))
    )


def _doubling(width: int, kernel: int) -> nn.Sequential:
    return nn.Sequential(
        nn.ConvTranspose2d(
            width, width, (1, kernel), (1, 2), (0, (kernel - 1) // 2), (0, kernel % 2)
        ),
        nn.BatchNorm2d(width),
    )


class UNet(nn.Module):
    """The layers of one branch. `WNet` runs the encoders, since they are linked."""

    def __init__(self, shape: Shape, branch: Branch) -> None:
        super().__init__()
        widths, kernel = shape.widths, branch.kernel
        causal_from = len(widths) + 1 if shape.causal_from is None else shape.causal_from
        above, below = (branch.inputs, *widths[:-1]), (*widths[1:], branch.bridge_width)
        self.encoder, self.up, self.decoder = nn.ModuleList(), nn.ModuleList(), nn.ModuleList()
        for level, width in enumerate(widths):
            causal = level >= causal_from
            down, up = branch.encoder_units[level], branch.decoder_units[level]
            self.encoder.append(_units(down, above[level], width, kernel, causal))
            self.up.append(_doubling(below[level], branch.up_kernel or kernel))
            self.decoder.append(_units(up, below[level] + width, width, kernel, causal))
        self.bridge = _units(
            branch.bridge_units, widths[-1], branch.bridge_width, kernel, len(widths) >= causal_from
        )
        last = branch.head_kernel or kernel
        self.head_padding = ((last - 1) // 2, last // 2)
        self.head = nn.Conv2d(widths[0], branch.outputs, (1, last))
        self._branch = branch

    def decode(self, bottom: Tensor, skips: list[Tensor], newest: int | None) -> Tensor:
        """With `newest`, each level works only on what that many last outputs depend on."""
        features = self.bridge(bottom)
        spans = self._spans(newest, int(skips[0].shape[-1])) if newest else None
        for level in reversed(range(len(skips))):
            skip = skips[level]
            if spans:
                features, skip = features[..., -spans[level] // 2 :], skip[..., -spans[level] :]
            features = self.decoder[level](torch.cat([self.up[level](features), skip], dim=1))
        output: Tensor = self.head(functional.pad(features, self.head_padding))
        return output[..., -newest:] if newest else output

    def _spans(self, newest: int, length: int) -> list[int]:
        spans = []
        newest += self.head_padding[0]
        for level, units in enumerate(self.decoder):
            reach = sum(unit.padding[0] for unit in units.modules() if isinstance(unit, Unit))
            reach += (self._branch.up_kernel or self._branch.kernel) - 2
            newest = min((newest + reach + 1) // 2, length >> (level + 1))
            spans.append(2 * newest)
        return spans


class WNet(nn.Module):
    """(batch, channels, samples) in; the fetal and the maternal output, as long, out."""

    def __init__(self, shape: Shape) -> None:
        super().__init__()
        self.fetal = UNet(shape, shape.fetal)
        self.maternal = UNet(shape, shape.maternal)

    def forward(self, mixture: Tensor) -> tuple[Tensor, Tensor]:
        fetal, maternal = self.branches(mixture[:, :, None], mixture[:, :, None], None)
        return fetal[:, :, 0], maternal[:, :, 0]

    def branches(
        self, fetal: Tensor, maternal: Tensor, newest: int | None
    ) -> tuple[Tensor, Tensor]:
        """Gives each branch its own (batch, channels, 1, samples) input."""
        fetal_skips: list[Tensor] = []
        maternal_skips: list[Tensor] = []
        for level in range(len(self.fetal.encoder)):
            fetal_skips.append(
                self.fetal.encoder[level](torch.tanh(fetal - maternal) if level else fetal)
            )
            maternal_skips.append(self.maternal.encoder[level](maternal))
            fetal = functional.avg_pool2d(fetal_skips[-1], (1, 2))
            maternal = functional.avg_pool2d(maternal_skips[-1], (1, 2))
        return (
            self.fetal.decode(fetal, fetal_skips, newest),
            self.maternal.decode(maternal, maternal_skips, newest),
        )
