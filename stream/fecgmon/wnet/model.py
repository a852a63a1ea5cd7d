"""A W-Net file, and the windows that go through it."""

import functools
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fecgmon.errors import InputError
from fecgmon.inference.runner import Runner
from fecgmon.inference.sessions import CPU, RUNTIME_ERRORS, SHIPPED
from fecgmon.settings import Device
from fecgmon.signals import Floats
from fecgmon.wnet.crossfade import NEWEST
from fecgmon.wnet.features import SOURCES, WINDOW

OUTPUTS = ["fetal", "maternal", "beats"]
# On a CPU, larger batches fall out of the cache and gain nothing.
_CPU_BATCH = 8
_GPU_BATCH = 256


class Window(NamedTuple):
    """Everything that a model may ask for by name: float32, with a batch axis of one."""

    sources: Floats  # (1, SOURCES, 2, WINDOW)
    guide: Floats  # (1, 1, WINDOW)
    envelopes: Floats  # (1, 2, WINDOW)
    mixture: Floats  # (1, leads, WINDOW), filtered, in the input's units
    residual: Floats  # The same, less the mother's template

    @classmethod
    def empty(cls, leads: int) -> "Window":
        shapes = (SOURCES, 2), (1,), (2,), (leads,), (leads,)
        return cls(*(np.zeros((1, *shape, WINDOW), np.float32) for shape in shapes))


class Model:
    """Answers a window with rows of its newest samples: evidence, fetal leads, maternal leads."""

    def __init__(self, path: Path, device: Device) -> None:
        self._runner = runner = Runner(path, device)
        self.provider = runner.provider
        #: How many windows are best sent together.
        self.batch = _CPU_BATCH if self.provider == CPU else _GPU_BATCH
        if runner.outputs != OUTPUTS or not set(runner.inputs) <= set(Window._fields):
            raise InputError(
                f"{path} is not a W-Net export: it takes {', '.join(runner.inputs)} "
                f"and gives {', '.join(runner.outputs)}"
            )
        errors: tuple[type[Exception], ...] = (*RUNTIME_ERRORS, ValueError, IndexError)
        try:
            shape = self.infer([Window.empty(3)] * 2)[1].shape
        except errors as error:
            raise InputError(f"{path} cannot take the monitor's windows: {error}") from error
        if shape != (7, NEWEST):
            raise InputError(f"{path} does not answer for each lead's newest {NEWEST} samples")

    def infer(self, windows: Sequence[Window]) -> list[Floats]:
        """The windows must have the same number of leads."""
        answers: list[Floats] = []
        for first in range(0, len(windows), self.batch):
            batch = windows[first : first + self.batch]
            joined = (
                batch[0]
                if len(batch) == 1
                else Window(*map(np.concatenate, zip(*batch, strict=True)))
            )
            feeds = {name: getattr(joined, name) for name in self._runner.inputs}
            fetal, maternal, beats = self._runner.run(feeds)
            rows = beats[:, None, -NEWEST:], fetal[..., -NEWEST:], maternal[..., -NEWEST:]
            answers.extend(np.concatenate(rows, axis=1))
        return answers


def load_model(path: str | Path | None, device: Device) -> Model:
    """Monitors with the same file and device share one model, and so one batch."""
    file = SHIPPED if path is None else Path(path)
    return _load(file, device, file.stat().st_mtime_ns if file.is_file() else 0)


@functools.lru_cache(maxsize=8)
def _load(path: Path, device: Device, _modified: int) -> Model:
    return Model(path, device)
