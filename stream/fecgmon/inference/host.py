"""Runs a model on the CPU through memory that stays bound, which spares each call its set-up."""

import threading
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fecgmon.signals import Floats


class _Plan(NamedTuple):
    binding: Any
    feeds: dict[str, Floats]
    outputs: list[Floats]


class HostRunner(threading.local):
    """Each thread has memory of its own. The outputs last until that thread's next call."""

    def __init__(self, session: Any, largest_batch: int) -> None:
        self._session, self._largest_batch = session, largest_batch
        #: All sizes of batch share an input's memory, which so stays in the processor's cache.
        self._memory: dict[tuple[str, tuple[int, ...]], Floats] = {}
        self._plans: dict[tuple[Any, ...], _Plan] = {}

    def run(
        self, parts: Mapping[str, Sequence[Floats]], switches: Mapping[str, bool]
    ) -> list[Floats]:
        """`parts` has each input's arrays, with a batch axis of one."""
        key = *[(len(each), each[0].shape) for each in parts.values()], *switches.values()
        plan = self._plans.get(key) or self._plans.setdefault(key, self._plan(parts, switches))
        for name, each in parts.items():
            if len(each) == 1:
                plan.feeds[name][:] = each[0]
            else:
                np.concatenate(each, out=plan.feeds[name])
        self._session.run_with_iobinding(plan.binding)
        return plan.outputs

    def _plan(self, parts: Mapping[str, Sequence[Floats]], switches: Mapping[str, bool]) -> _Plan:
        feeds: dict[str, Any] = {name: np.array(value) for name, value in switches.items()}
        for name, each in parts.items():
            shape = self._largest_batch, *each[0].shape[1:]
            memory = self._memory.setdefault((name, shape), np.zeros(shape, np.float32))
            feeds[name] = memory[: len(each)]
        outputs = [np.empty_like(each, order="C") for each in self._session.run(None, feeds)]
        binding = self._session.io_binding()
        for name, values in feeds.items():
            binding.bind_input(name, "cpu", 0, values.dtype, values.shape, values.ctypes.data)
        for node, values in zip(self._session.get_outputs(), outputs, strict=True):
            binding.bind_output(node.name, "cpu", 0, values.dtype, values.shape, values.ctypes.data)
        return _Plan(binding, feeds, outputs)
