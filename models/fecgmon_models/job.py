"""One call of `fecgmon train`."""

from dataclasses import dataclass
from pathlib import Path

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
