"""Opens an ONNX Runtime session on the device that was asked for."""

import contextlib
import functools
import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import onnxruntime as ort
from onnxruntime.capi import onnxruntime_pybind11_state as _native

from fecgmon.errors import InputError
from fecgmon.settings import Device
from fecgmon.signals import Floats

WEIGHTS = Path(__file__).parent.parent / "weights"
SHIPPED = WEIGHTS / "wnet.onnx"
CPU = "CPUExecutionProvider"
CUDA = "CUDAExecutionProvider"
# The default searches every algorithm for each new shape.
# TF32 would round away the agreement with the CPU's beats.
_CUDA_OPTIONS = {"cudnn_conv_algo_search": "HEURISTIC", "use_tf32": "0"}
_FATAL_ONLY = 4
#: ONNX Runtime's errors share no base class.
RUNTIME_ERRORS: tuple[type[Exception], ...] = (
    RuntimeError,
    *(
        error
        for error in vars(_native).values()
        if isinstance(error, type) and issubclass(error, Exception)
    ),
)


def open_session(path: Path, device: Device) -> Any:
    ort.set_default_logger_severity(_FATAL_ONLY)
    trouble = "" if device == "cpu" else _cuda_trouble()
    if trouble and device == "cuda":
        raise InputError(
            f"CUDA was asked for, but {trouble}. It needs an NVIDIA GPU, its driver and "
            "the 'cuda' extra; --device cpu runs anywhere"
        )
    try:
        return _session(path, on_cuda=device != "cpu" and not trouble)
    except RUNTIME_ERRORS as error:
        raise InputError(f"{path} is not an ONNX model that can be run: {error}") from error


def run_bound(
    session: Any, feeds: Mapping[str, Floats], outputs: Sequence[str], device: str = "cuda"
) -> list[Floats]:
    """With one copy to the device for each input, and one back for each output."""
    binding = session.io_binding()
    for name, values in feeds.items():
        binding.bind_cpu_input(name, np.asarray(values, order="C"))
    for name in outputs:
        binding.bind_output(name, device)
    session.run_with_iobinding(binding)
    return list(binding.copy_outputs_to_cpu())


def why_not_cuda() -> str:
    """One line on why `auto` takes the CPU; empty if it does not."""
    return " ".join(_cuda_trouble().split())


@functools.cache
def _cuda_trouble() -> str:
    """Why CUDA cannot be used; empty if it can.

    Only a run tells: a session also gets the provider without cuDNN, and fails at a convolution.
    """
    # ONNX Runtime prints its notices on standard output, which carries the events.
    with contextlib.redirect_stdout(notices := io.StringIO()), contextlib.redirect_stderr(notices):
        try:
            ort.preload_dlls()  # Those of the `cuda` extra lie off the loader's path.
            if CUDA not in ort.get_available_providers():
                return "this build of ONNX Runtime has no CUDA provider"
            session = _session(SHIPPED, on_cuda=True)
            feeds = {node.name: _zeros(node) for node in session.get_inputs()}
            run_bound(session, feeds, [node.name for node in session.get_outputs()])
        except RUNTIME_ERRORS as error:
            missing = (line for line in notices.getvalue().splitlines() if "Failed to load" in line)
            return f"it did not start ({next(missing, error)})"
    return ""


def _zeros(node: Any) -> Any:
    shape = [size if isinstance(size, int) else 1 for size in node.shape]
    return np.zeros(shape, np.float32) if shape else np.array(True)


def sized_session(path: Path, on_cuda: bool, sizes: Mapping[str, int]) -> Any:
    """With its free axes fixed, no node is left to work out a shape on the CPU."""
    return _session(path, on_cuda=on_cuda, sizes=sizes)


def _session(path: Path, *, on_cuda: bool, sizes: Mapping[str, int] | None = None) -> Any:
    options = ort.SessionOptions()
    for axis, size in (sizes or {}).items():
        options.add_free_dimension_override_by_name(axis, size)
    options.log_severity_level = _FATAL_ONLY
    # A pool's threads spin between calls, and these models are too small to gain from one.
    options.intra_op_num_threads = 1
    options.inter_op_num_threads = 1
    providers = [(CUDA, _CUDA_OPTIONS), CPU] if on_cuda else [CPU]
    # Its fallback changes the provider silently, and prints on standard output.
    session = ort.InferenceSession(str(path), options, providers=providers, enable_fallback=0)
    if on_cuda and session.get_providers()[0] != CUDA:
        raise RuntimeError("ONNX Runtime could not load the CUDA provider")
    return session
