"""Muon (Jordan et al. 2024) for the hidden matrices, and AdamW for the rest.

torch's own Muon takes matrices one at a time, which for many small ones costs as much as the
network's step. Here those of one shape are orthogonalised together.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor, nn

_MOMENTUM = 0.95
_WEIGHT_DECAY = 0.05
#: Of the quintic Newton-Schulz iteration, which takes singular values towards 1.
_COEFFICIENTS = (3.4445, -4.7750, 2.0315)
_ITERATIONS = 5
#: The size of a usual AdamW update, so that one learning rate serves both.
_UPDATE_RMS = 0.2


class MuonAndAdam(torch.optim.AdamW):
    def __init__(self, model: nn.Module) -> None:
        named = dict(model.named_parameters())
        matrices = [part for name, part in named.items() if part.ndim == 2 and "head" not in name]
        rest = [part for part in named.values() if not any(part is each for each in matrices)]
        groups = [{"params": rest}, {"params": matrices}]
        super().__init__(groups, betas=(0.9, 0.98), weight_decay=0.0, fused=True)

    @torch.no_grad()
    def step(self, closure: Callable[[], Any] | None = None) -> Any:
        group = self.param_groups[1]
        alike: dict[tuple[int, ...], list[Tensor]] = defaultdict(list)
        for matrix in group["params"]:
            alike[tuple(matrix.shape)].append(matrix)
        for shape, matrices in alike.items():
            gradients = torch.stack([each.grad for each in matrices if each.grad is not None])
            state = self.state[matrices[0]]
            momentum = state.setdefault("momentum", torch.zeros_like(gradients))
            state.setdefault("step", torch.zeros(()))  # AdamW looks for it in a checkpoint.
            momentum.lerp_(gradients, 1 - _MOMENTUM)
            updates = _orthogonalised(gradients.lerp_(momentum, _MOMENTUM))
            size = group["lr"] * _UPDATE_RMS * max(shape) ** 0.5
            for matrix, update in zip(matrices, updates, strict=True):
                matrix.mul_(1 - group["lr"] * _WEIGHT_DECAY).sub_(update, alpha=size)
                matrix.grad = None  # AdamW then passes it over.
        super().step()


def _orthogonalised(matrices: Tensor) -> Tensor:
    if matrices.shape[1] > matrices.shape[2]:
        return _orthogonalised(matrices.mT).mT
    linear, cubic, quintic = _COEFFICIENTS
    matrices = matrices / (torch.linalg.matrix_norm(matrices, keepdim=True) + 1e-12)
    for _ in range(_ITERATIONS):
        gram = matrices @ matrices.mT
        factor = torch.baddbmm(gram, gram, gram, beta=cubic, alpha=quintic)
        matrices = torch.baddbmm(matrices, factor, matrices, beta=linear)
    return matrices
