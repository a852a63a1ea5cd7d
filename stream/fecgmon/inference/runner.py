"""An ONNX file of this project, ready to run."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from fecgmon.errors import InputError
from fecgmon.inference.bound import BoundRunner
from fecgmon.inference.sessions import CPU, open_session, run_bound, sized_session
from fecgmon.settings import Device
from fecgmon.signals import Floats

#: Of the models that this release writes, and the newest that it reads.
MODEL_FORMAT = "1"


class Runner:
    """One loaded model. `provider` is the one that it really got."""

    def __init__(self, path: str | Path, device: Device = "auto", *, padded: bool = False) -> None:
        """`padded` is for a model that is called often, with batches of varying size."""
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
        self._bound = None
        if padded and self.provider != CPU:
            axes = dict(zip(self.inputs, self.input_shapes, strict=True))
            self._bound = BoundRunner(partial(sized_session, path, True), axes, "cuda")

    def run(self, feeds: Mapping[str, Floats]) -> list[Floats]:
        """float32 arrays by input name in; arrays in the order of `outputs` out."""
        if self.provider == CPU:
            return list(self._session.run(self.outputs, feeds))
        if self._bound:
            return self._bound.run(feeds)
        return run_bound(self._session, feeds, self.outputs)
