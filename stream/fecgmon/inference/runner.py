"""An ONNX file of this project, ready to run."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fecgmon.errors import InputError
from fecgmon.inference.bound import BATCHES, BoundRunner
from fecgmon.inference.host import HostRunner
from fecgmon.inference.sessions import CPU, open_session, run_bound, sized_session
from fecgmon.settings import Device
from fecgmon.signals import Floats

#: Of the models that this release writes, and the newest that it reads.
MODEL_FORMAT = "1"
# On a CPU, larger batches fall out of the cache and gain nothing.
_CPU_BATCH = 16


class Runner:
    """One loaded model. `provider` is the one that it really got."""

    def __init__(self, path: str | Path, device: Device = "auto") -> None:
        path = Path(path)
        if not path.is_file():
            raise InputError(f"no model file at {path}")
        self._session = open_session(path, device)
        self.provider: str = self._session.get_providers()[0]
        self.metadata: dict[str, str] = self._session.get_modelmeta().custom_metadata_map
        if (found := self.metadata.get("fecgmon.format", MODEL_FORMAT)) != MODEL_FORMAT:
            raise InputError(f"{path} has model format {found}, which needs a newer fecgmon")
        self.inputs: list[str] = [node.name for node in self._session.get_inputs()]
        #: A free axis has its name for a size.
        self.input_shapes: list[list[Any]] = [node.shape for node in self._session.get_inputs()]
        self.outputs: list[str] = [node.name for node in self._session.get_outputs()]

    def run(self, feeds: Mapping[str, Floats]) -> list[Floats]:
        """float32 arrays by input name in; arrays in the order of `outputs` out."""
        if self.provider == CPU:
            return list(self._session.run(self.outputs, feeds))
        return run_bound(self._session, feeds, self.outputs)


class BatchRunner(Runner):
    """For a model that is called often, with batches of varying size."""

    def __init__(self, path: str | Path, device: Device = "auto") -> None:
        super().__init__(path, device)
        #: The most that one call takes, which is also the best number.
        self.batch = _CPU_BATCH if self.provider == CPU else BATCHES[-1]
        self._host = HostRunner(self._session, _CPU_BATCH)
        axes = dict(zip(self.inputs, self.input_shapes, strict=True))
        self._gpu = BoundRunner(partial(sized_session, Path(path), True), axes, "cuda")

    def run_batch(
        self, parts: Mapping[str, Sequence[Floats]], switches: Mapping[str, bool]
    ) -> list[Floats]:
        """Joins each input's arrays, whose batch axis is one. The next call spoils the outputs."""
        if self.provider == CPU:
            return self._host.run(parts, switches)
        feeds = {name: np.concatenate(each) for name, each in parts.items()}
        return self._gpu.run(feeds | {name: np.array(value) for name, value in switches.items()})
