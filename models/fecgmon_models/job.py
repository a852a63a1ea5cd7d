"""One call of `fecgmon train`."""

from dataclasses import dataclass
from pathlib import Path

import torch

from fecgmon_models.training import Progress


@dataclass(frozen=True, kw_only=True)
class Job:
    """A setting left at None takes the preset's own value."""

    out: Path
    seed: int = 0
    steps: int | None = None
    batch: int | None = None
    #: Samples in a training segment.
    segment: int | None = None
    #: Channels of the W-Net's first level.
    width: int | None = None
    #: A data set of the user's, for the one that the preset would find or make.
    data: Path | None = None
    fold: int | None = None
    progress: Progress | None = None


def mixed_precision(device: torch.device) -> torch.autocast:
    """bfloat16 where the hardware has it: twice as fast there, and far slower where emulated."""
    native = (
        torch.cuda.is_bf16_supported(including_emulation=False)
        if device.type == "cuda"
        else torch.cpu._is_avx512_bf16_supported()
    )
    return torch.autocast(device.type, dtype=torch.bfloat16, enabled=native)
