"""Writes a torch network as ONNX."""

import io
import warnings
from collections.abc import Mapping
from pathlib import Path

import onnx
import torch
from torch import Tensor, nn

MODEL_FORMAT = "1"


def export_onnx(
    model: nn.Module,
    path: Path,
    *,
    kind: str,
    inputs: Mapping[str, Tensor],
    outputs: list[str],
    free_axes: Mapping[str, Mapping[int, str]],
) -> None:
    """`inputs` are examples in the order of `forward`; `kind` tells a loader what the file is."""
    graph = io.BytesIO()
    with warnings.catch_warnings():
        # The tracing exporter is deprecated, but it needs no further package and takes LSTMs of
        # any length. Parity tests guard what its warnings are about.
        warnings.simplefilter("ignore")
        torch.onnx.export(
            model.cpu().eval(),
            tuple(inputs.values()),
            graph,  # type: ignore[arg-type]
            input_names=list(inputs),
            output_names=outputs,
            dynamic_axes=free_axes,
            opset_version=17,
            dynamo=False,
        )
    exported = onnx.load_from_string(graph.getvalue())
    onnx.helper.set_model_props(exported, {"fecgmon.kind": kind, "fecgmon.format": MODEL_FORMAT})
    path.parent.mkdir(parents=True, exist_ok=True)
    onnx.save(exported, path)
