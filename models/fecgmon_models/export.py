"""Writes a torch network as ONNX."""

import io
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np
import onnx
import torch
from onnx.reference import ReferenceEvaluator
from torch import Tensor, nn

from fecgmon.inference.runner import MODEL_FORMAT
from fecgmon.signals import Ints

_OPSET = 17


def export_onnx(
    model: nn.Module,
    path: Path,
    *,
    kind: str,
    inputs: Mapping[str, Tensor],
    outputs: list[str],
    free_axes: Mapping[str, Mapping[int, str]],
    finish: Callable[[onnx.ModelProto], None] | None = None,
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
            opset_version=_OPSET,
            dynamo=False,
        )
    exported = onnx.load_from_string(graph.getvalue())
    _fold_padding(exported)
    if finish:
        finish(exported)
    onnx.helper.set_model_props(exported, {"fecgmon.kind": kind, "fecgmon.format": MODEL_FORMAT})
    path.parent.mkdir(parents=True, exist_ok=True)
    onnx.save(exported, path)


def _fold_padding(model: onnx.ModelProto) -> None:
    """Lets each convolution do its own zero padding, which torch can only say as another step."""
    graph = model.graph
    makers = {name: node for node in graph.node for name in node.output}
    for node in graph.node:
        pad = makers.get(node.input[0]) if node.op_type == "Conv" else None
        if pad is None or pad.op_type != "Pad" or _attribute(pad, "mode").s != b"constant":
            continue
        amounts = _constant(model, pad.input[1]).reshape(2, -1)
        if amounts.min() >= 0 and not amounts[:, :2].any():
            own = _attribute(node, "pads").ints
            own[:] = (amounts[:, 2:].ravel() + list(own)).tolist()
            node.input[0] = pad.input[0]
    needed = {output.name for output in graph.output}
    for node in reversed(list(graph.node)):
        if needed.intersection(node.output):
            needed.update(node.input)
        else:
            graph.node.remove(node)


def _attribute(node: onnx.NodeProto, name: str) -> onnx.AttributeProto:
    found: onnx.AttributeProto = next(each for each in node.attribute if each.name == name)
    return found


def _constant(model: onnx.ModelProto, name: str) -> Ints:
    """The value of a tensor that depends on no input; negative if it does."""
    needed = {name}
    nodes: list[onnx.NodeProto] = []
    for node in reversed(model.graph.node):
        if needed.intersection(node.output):
            needed.update(node.input)
            nodes.insert(0, node)
    if needed.intersection(source.name for source in model.graph.input):
        return np.full(2, -1)
    result = onnx.helper.make_empty_tensor_value_info(name)
    graph = onnx.helper.make_graph(nodes, "constant", [], [result], model.graph.initializer)
    (value,) = ReferenceEvaluator(graph, opsets={"": _OPSET}).run(None, {})
    return np.asarray(value)
