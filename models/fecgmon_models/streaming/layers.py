"""The streaming W-Net's layers.

There is no normalisation, and every weight is a matrix: small networks spend most of their time
between operations, and the Muon optimiser needs matrices. In torch a signal is (batch, steps,
channels). In the export it is an image, (batch, channels, rows, steps), and all that can be is a
convolution: ONNX Runtime then fuses them, and need not reorder memory between them.
"""

import torch
from torch import Tensor, nn
from torch.nn import functional
from torch.onnx import is_in_onnx_export


class Dense(nn.Linear):
    """Mixes each step's channels."""

    def forward(self, steps: Tensor) -> Tensor:
        if is_in_onnx_export():
            return functional.conv2d(steps, self._as_kernel(1), self.bias)
        return super().forward(steps)

    def _as_kernel(self, taps: int) -> Tensor:
        return self.weight.view(self.out_features, 1, taps, -1).permute(0, 3, 1, 2)


class Convolution(Dense):
    """One step for each `stride`, from the `kernel` steps around it, or up to it if causal."""

    def __init__(
        self, inputs: int, outputs: int, kernel: int, stride: int = 1, causal: bool = False
    ) -> None:
        super().__init__(kernel * inputs, outputs)
        nn.init.kaiming_normal_(self.weight, nonlinearity="relu")
        nn.init.zeros_(self.bias)
        self.kernel, self.stride = kernel, stride
        self.before = kernel - stride if causal else (kernel - stride) // 2

    def forward(self, steps: Tensor) -> Tensor:
        weight, stride = self._as_kernel(self.kernel), (1, self.stride)
        if is_in_onnx_export():
            padded = functional.pad(steps, (self.before, self.kernel - self.stride - self.before))
            return functional.conv2d(padded, weight, self.bias, stride)
        image = steps[:, None].permute(0, 3, 1, 2)
        image = functional.conv2d(image, weight, self.bias, stride, (0, self.before))
        return image.permute(0, 2, 3, 1)[:, 0, : steps.shape[1] // self.stride]


class Block(nn.Module):
    """A residual unit, which starts as the identity."""

    def __init__(self, width: int, kernel: int, causal: bool) -> None:
        super().__init__()
        self.spread = Convolution(width, width, kernel, causal=causal)
        self.mix = Dense(width, width)
        nn.init.zeros_(self.mix.weight)

    def forward(self, steps: Tensor) -> Tensor:
        change: Tensor = self.mix(torch.relu(self.spread(steps)))
        return steps + change


class Down(Dense):
    """Halves the steps."""

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__(2 * inputs, outputs)

    def forward(self, steps: Tensor) -> Tensor:
        if is_in_onnx_export():
            return functional.conv2d(steps, self._as_kernel(2), self.bias, (1, 2))
        return super().forward(steps.reshape(-1, steps.shape[1] // 2, self.in_features))


class Up(nn.Linear):
    """Doubles the steps, and adds the newest `count` of them to the encoder's."""

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__(inputs, 2 * outputs)

    def join(self, below: Tensor, skip: Tensor, count: int) -> Tensor:
        width = self.out_features // 2
        if is_in_onnx_export():
            kernel = self.weight.view(2, 1, width, -1).permute(3, 2, 1, 0)
            bias = self.bias.view(2, 1, width).permute(2, 1, 0).repeat(1, 1, count // 2)
            doubled = functional.conv_transpose2d(below[..., -count // 2 :], kernel, stride=(1, 2))
            doubled = _each_channel(doubled + bias, [1.0])  # As a convolution's, the sum is fused.
        else:
            doubled = self(newest(below, count // 2)).reshape(-1, count, width)
        return doubled + newest(skip, count)


def as_steps(signals: Tensor) -> Tensor:
    """From (batch, channels, samples)."""
    return signals[:, :, None] if is_in_onnx_export() else signals.transpose(1, 2).contiguous()


def as_rows(steps: Tensor, rows: int, samples: int) -> Tensor:
    """(batch, rows, samples), from steps whose channels are their samples, each with its rows."""
    steps = steps.permute(0, 2, 3, 1) if is_in_onnx_export() else steps
    if rows == 1:
        return steps.reshape(-1, samples)
    return steps.reshape(-1, samples, rows).transpose(1, 2)


def each_row(head: Dense, steps: Tensor, rows: int, samples: int) -> list[Tensor]:
    """The (batch, samples) rows that `as_rows` makes of a head's output."""
    if not is_in_onnx_export():
        return list(as_rows(head(steps), rows, samples).unbind(1))
    parts = [(head.weight[row::rows, :, None, None], head.bias[row::rows]) for row in range(rows)]
    return [as_rows(functional.conv2d(steps, *part), 1, samples) for part in parts]


def newest(steps: Tensor, count: int) -> Tensor:
    if is_in_onnx_export():
        older = int(steps.shape[3]) - count
        return _each_channel(steps, [0.0, 1.0], apart=older) if older else steps
    return steps if steps.shape[1] == count else steps[:, -count:]


def joined(*parts: Tensor) -> Tensor:
    return torch.cat(parts, dim=1 if is_in_onnx_export() else 2)


def less(steps: Tensor, other: Tensor) -> Tensor:
    return steps + _each_channel(other, [-1.0]) if is_in_onnx_export() else steps - other


def _each_channel(image: Tensor, taps: list[float], apart: int = 1) -> Tensor:
    width = int(image.shape[1])
    kernel = torch.tensor([[[taps]]] * width)
    return functional.conv2d(image, kernel, dilation=(1, apart), groups=width)


def gated_sum(sources: Tensor, stem: nn.Module, gate: nn.Module) -> Tensor:
    """Each of (batch, sources, channels, samples) through the stem, weighed by its mean."""
    count, channels, samples = map(int, sources.shape[1:])
    if is_in_onnx_export():
        each = stem(sources.transpose(1, 2))
        steps = int(each.shape[3])
        gains = gate(functional.avg_pool2d(each, (1, steps)))
        each = each * functional.interpolate(gains, scale_factor=(1.0, float(steps)))
        width = int(each.shape[1])
        return functional.conv2d(each, torch.ones(width, 1, count, 1), groups=width)
    each = stem(as_steps(sources.reshape(-1, channels, samples)))
    each = each * gate(each.mean(1, keepdim=True))
    total: Tensor = each.reshape(-1, count, *each.shape[1:]).sum(1)
    return total
