"""Loads a method's network, once for all the streams of a process."""

import functools
from pathlib import Path

from fecgmon.errors import InputError
from fecgmon.inference.runner import Runner
from fecgmon.inference.sessions import WEIGHTS
from fecgmon.settings import Device


def load_network(kind: str, device: Device, path: Path | None = None) -> Runner:
    """The shipped network of a kind, or the one at `path`. A kind is a `fecgmon train` preset."""
    if path is None:
        return _shipped(kind, device)
    runner = Runner(path, device)
    if runner.metadata.get("fecgmon.kind") != kind:
        raise InputError(f"{path} is not a model made by `fecgmon train --preset {kind}`")
    return runner


@functools.cache
def _shipped(kind: str, device: Device) -> Runner:
    return Runner(WEIGHTS / f"{kind}.onnx", device)
