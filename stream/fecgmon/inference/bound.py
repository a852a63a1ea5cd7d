"""Runs a model on a GPU, with a few fixed shapes and memory that stays on the device.

ONNX Runtime plans its convolutions anew whenever a shape differs from the last call's (its issue
23006). So each padded batch size has a session of its own, which only ever sees that size.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import onnxruntime as ort

from fecgmon.signals import Floats

BATCHES = (1, 8, 64, 256)
#: The most shapes that keep their sessions: all batches, for four numbers of leads.
_KEPT = 4 * len(BATCHES)
#: Opens a session, with these sizes for its free axes.
Opener = Callable[[Mapping[str, int]], Any]


class BoundRunner:
    """Takes arrays whose first axis is the batch, up to the last of BATCHES, and scalars."""

    def __init__(self, opener: Opener, axes: Mapping[str, list[Any]], device: str) -> None:
        """`axes` has each input's declared shape, with names for the free axes."""
        self._opener, self._axes, self._device = opener, axes, device
        self._plans: dict[tuple[Any, ...], _Plan] = {}

    def run(self, feeds: Mapping[str, Floats]) -> list[Floats]:
        count = next(len(values) for values in feeds.values() if values.ndim)
        shapes = tuple(values.shape[1:] for values in feeds.values())
        if (BATCHES[0], shapes) not in self._plans:  # All at once, so that no later call stalls.
            for size in BATCHES:
                self._plans[size, shapes] = self._plan(feeds, size)
            for stale in list(self._plans)[:-_KEPT]:
                del self._plans[stale]
        plan = self._plans[next(size for size in BATCHES if size >= count), shapes]
        return [output[:count] for output in plan.run(feeds)]

    def _plan(self, feeds: Mapping[str, Floats], batch: int) -> "_Plan":
        padded = {
            name: np.zeros((batch, *values.shape[1:]), values.dtype) if values.ndim else values
            for name, values in feeds.items()
        }
        sizes = {
            axis: size
            for name, values in padded.items()
            for axis, size in zip(self._axes[name], values.shape, strict=True)
            if isinstance(axis, str)
        }
        plan = _Plan(self._opener(sizes), padded, self._device)
        for flag in (True, False):  # Both branches of a model that has a switch.
            plan.run({n: v if v.ndim else np.array(flag) for n, v in padded.items()})
        return plan


class _Plan:
    def __init__(self, session: Any, padded: dict[str, Floats], device: str) -> None:
        self._session, self._device = session, device
        self._binding = session.io_binding()
        self._host = {name: values for name, values in padded.items() if values.ndim}
        self._inputs = {
            name: ort.OrtValue.ortvalue_from_numpy(values, device)
            for name, values in self._host.items()
        }
        for name, value in self._inputs.items():
            self._binding.bind_ortvalue_input(name, value)

    def run(self, feeds: Mapping[str, Floats]) -> list[Floats]:
        for name, values in feeds.items():
            if values.ndim:
                self._host[name][: len(values)] = values
                self._inputs[name].update_inplace(self._host[name])
            else:  # A branch reads its condition on the host.
                self._binding.bind_cpu_input(name, values)
        # Bound afresh, since a branch changes their shapes. They come from the device's arena.
        for output in self._session.get_outputs():
            self._binding.bind_output(output.name, self._device)
        self._session.run_with_iobinding(self._binding)
        return list(self._binding.copy_outputs_to_cpu())
