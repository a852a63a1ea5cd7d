"""A W-Net file, and the windows that go through it."""

import functools
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fecgmon.errors import InputError
from fecgmon.inference.runner import BatchRunner
from fecgmon.inference.sessions import RUNTIME_ERRORS, SHIPPED
from fecgmon.settings import Device
from fecgmon.signals import Floats
from fecgmon.wnet.crossfade import HOP, NEWEST, OVERLAP
from fecgmon.wnet.features import SOURCES, WINDOW

OUTPUTS = ["fetal", "maternal", "beats"]
#: A file may also give the evidence of a twin, and evidence that owes nothing to the rhythm.
MORE_OUTPUTS = ["twin_beats", "local_beats"]
#: The first rows of an answer are `beats`, and then those.
EVIDENCE_ROWS = 3
#: An input that a file may declare: a boolean, false while nobody wants the waveforms.
WAVEFORMS_WANTED = "waveforms"
#: The fewest samples that a file may answer for.
_SHORTEST_ANSWER = 128


class Window(NamedTuple):
    """Everything that a model may ask for by name: float32, with a batch axis of one."""

    sources: Floats  # (1, SOURCES, 2, WINDOW)
    guide: Floats  # (1, 1, WINDOW)
    envelopes: Floats  # (1, 2, WINDOW)
    mixture: Floats  # (1, leads, WINDOW), filtered, in the input's units
    residual: Floats  # The same, less the mother's template

    @classmethod
    def empty(cls, leads: int) -> "Window":
        return cls(
            np.zeros((1, SOURCES, 2, WINDOW), np.float32),
            np.zeros((1, 1, WINDOW), np.float32),
            np.zeros((1, 2, WINDOW), np.float32),
            np.zeros((1, leads, WINDOW), np.float32),
            np.zeros((1, leads, WINDOW), np.float32),
        )


class Model:
    """Answers a window with rows of its newest samples: evidence, fetal leads, maternal leads."""

    def __init__(self, path: Path, device: Device) -> None:
        self._runner = runner = BatchRunner(path, device)
        self.provider = runner.provider
        #: How many windows are best sent together.
        self.batch = runner.batch
        self._inputs = [name for name in runner.inputs if name != WAVEFORMS_WANTED]
        self._can_skip = WAVEFORMS_WANTED in runner.inputs
        known = runner.outputs in (OUTPUTS, OUTPUTS + MORE_OUTPUTS)
        if not known or not self._inputs or not set(self._inputs) <= set(Window._fields):
            raise InputError(
                f"{path} is not a W-Net export: it takes {', '.join(runner.inputs)} "
                f"and gives {', '.join(runner.outputs)}"
            )
        errors: tuple[type[Exception], ...] = (*RUNTIME_ERRORS, ValueError, IndexError)
        try:
            outputs = self._run([Window.empty(3)] * 2, waveforms=True)
            shapes = [output.shape[:-1] for output in outputs[: len(OUTPUTS)]]
            length = min(output.shape[-1] for output in outputs)
        except errors as error:
            raise InputError(f"{path} cannot take the monitor's windows: {error}") from error
        if shapes != [(2, 3), (2, 3), (2,)] or length < _SHORTEST_ANSWER:
            raise InputError(
                f"{path} does not answer for each lead's newest {_SHORTEST_ANSWER} samples"
            )
        #: Samples between windows. A file with short answers gets two windows a hop.
        self.stride = HOP if length >= NEWEST else HOP // 2
        #: Whether it tells a twin's beats from those of the fetus that its guide follows.
        self.knows_twins = len(outputs) > len(OUTPUTS)

    def infer(self, windows: Sequence[Window], waveforms: bool = True) -> list[Floats]:
        """For windows with one number of leads. Without `waveforms`, only evidence is given."""
        answers: list[Floats] = []
        newest = self.stride + OVERLAP
        for first in range(0, len(windows), self.batch):
            fetal, maternal, beats, *more = self._run(
                windows[first : first + self.batch], waveforms
            )
            twin, local = more or (np.zeros_like(beats), beats)
            rows = [beats[:, None, -newest:], twin[:, None, -newest:], local[:, None, -newest:]]
            if waveforms:
                rows += [fetal[..., -newest:], maternal[..., -newest:]]
            answers.extend(np.concatenate(rows, axis=1))
        return answers

    def _run(self, batch: Sequence[Window], waveforms: bool) -> list[Floats]:
        columns = dict(zip(Window._fields, zip(*batch, strict=True), strict=True))
        switches = {WAVEFORMS_WANTED: waveforms} if self._can_skip else {}
        return self._runner.run_batch({name: columns[name] for name in self._inputs}, switches)


def load_model(path: str | Path | None, device: Device) -> Model:
    """Monitors with the same file and device share one model, and so one batch."""
    file = SHIPPED if path is None else Path(path)
    return _load(file, device, file.stat().st_mtime_ns if file.is_file() else 0)


@functools.lru_cache(maxsize=8)
def _load(path: Path, device: Device, _modified: int) -> Model:
    return Model(path, device)
