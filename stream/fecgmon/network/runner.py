"""Runs an ONNX model on the device that was asked for."""

import contextlib
import functools
import io
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import onnxruntime as ort
from onnxruntime.capi import onnxruntime_pybind11_state as _native

from fecgmon.errors import InputError
from fecgmon.settings import Device
from fecgmon.signals import Floats

WEIGHTS = Path(__file__).parent.parent / "weights"
#: Of the models that this release writes, and the newest that it reads.
MODEL_FORMAT = "1"
CPU = "CPUExecutionProvider"
CUDA = "CUDAExecutionProvider"
# Batch sizes vary from call to call, and the default searches every algorithm for each new shape.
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


class Runner:
    """One loaded model. `provider` is the one that it really got."""

    def __init__(self, path: str | Path, device: Device = "auto") -> None:
        path = Path(path)
        if not path.is_file():
            raise InputError(f"no model file at {path}")
        self._session = _open(path, device)
        self.provider: str = self._session.get_providers()[0]
        self.metadata: dict[str, str] = self._session.get_modelmeta().custom_metadata_map
        if (found := self.metadata.get("fecgmon.format", MODEL_FORMAT)) != MODEL_FORMAT:
            raise InputError(f"{path} has model format {found}, which needs a newer fecgmon")
        self.inputs: list[str] = [node.name for node in self._session.get_inputs()]
        self.outputs: list[str] = [node.name for node in self._session.get_outputs()]

    def run(self, feeds: Mapping[str, Floats]) -> list[Floats]:
        """float32 arrays by input name in; arrays in the order of `outputs` out."""
        if self.provider == CPU:
            return list(self._session.run(self.outputs, feeds))
        # Binding makes one copy to the GPU for each input and one back for each output.
        binding = self._session.io_binding()
        for name, values in feeds.items():
            binding.bind_cpu_input(name, values)
        for name in self.outputs:
            binding.bind_output(name, "cuda")
        self._session.run_with_iobinding(binding)
        return list(binding.copy_outputs_to_cpu())


def _open(path: Path, device: Device) -> Any:
    ort.set_default_logger_severity(_FATAL_ONLY)
    if device != "cpu":
        session, reason = _try_cuda(path)
        if session is not None:
            return session
        if device == "cuda":
            raise InputError(
                f"CUDA was asked for, but {reason}. It needs an NVIDIA GPU, its driver and "
                "the 'cuda' extra; --device cpu runs anywhere"
            )
    try:
        return _session(path, [CPU])
    except RUNTIME_ERRORS as error:
        raise InputError(f"{path} is not an ONNX model that can be run: {error}") from error


def _try_cuda(path: Path) -> tuple[Any, str]:
    """A session that holds the CUDA provider, or None and the reason."""
    if CUDA not in ort.get_available_providers():
        return None, "this build of ONNX Runtime has no CUDA provider"
    try:
        with _muted():
            _preload_cuda_libraries()
            session = _session(path, [(CUDA, _CUDA_OPTIONS), CPU])
    except RUNTIME_ERRORS as error:
        return None, f"it did not start: {error}"
    if session.get_providers()[0] != CUDA:
        return None, "ONNX Runtime could not load it"
    return session, ""


@functools.cache
def _preload_cuda_libraries() -> None:
    """The libraries of the `cuda` extra lie in site-packages, off the loader's path."""
    ort.preload_dlls()


@contextlib.contextmanager
def _muted() -> Iterator[None]:
    """ONNX Runtime prints its fallback notices on standard output, which carries the events."""
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        yield


def _session(path: Path, providers: list[Any]) -> Any:
    options = ort.SessionOptions()
    options.log_severity_level = _FATAL_ONLY
    # A pool's threads spin between calls, and these models are too small to gain from one.
    options.intra_op_num_threads = 1
    options.inter_op_num_threads = 1
    session = ort.InferenceSession(str(path), options, providers=providers)
    session.disable_fallback()  # A silent change of provider would make `provider` untrue.
    return session
