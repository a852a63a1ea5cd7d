"""Writes the streaming W-Net as a file that does only the work that is wanted."""

from pathlib import Path

import onnx
import torch
from onnx import helper

from fecgmon.wnet.crossfade import NEWEST
from fecgmon.wnet.features import SOURCES, WINDOW
from fecgmon.wnet.model import MORE_OUTPUTS, OUTPUTS, WAVEFORMS_WANTED, Window
from fecgmon_models.export import export_onnx
from fecgmon_models.streaming.network import STEM_WIDTH, STRIDE, StreamingWNet

_WAVEFORMS = ("fetal", "maternal")


def export_streaming(model: StreamingWNet, path: Path) -> None:
    lean = StreamingWNet(NEWEST)
    lean.load_state_dict(model.state_dict())
    inputs = {name: torch.from_numpy(part) for name, part in Window.empty(2)._asdict().items()}
    outputs = OUTPUTS + MORE_OUTPUTS
    free_axes = {name: {0: "batch"} for name in (*inputs, *outputs)}
    for name in ("mixture", "residual", *_WAVEFORMS):
        free_axes[name][1] = "leads"
    export_onnx(
        lean,
        path,
        kind="wnet",
        inputs=inputs,
        outputs=outputs,
        free_axes=free_axes,
        finish=_finish,
    )


def _finish(model: onnx.ModelProto) -> None:
    _name_the_gates_batch(model)
    _make_waveforms_optional(model)


def _name_the_gates_batch(model: onnx.ModelProto) -> None:
    """Shape inference loses it at a resize, and memory is then reordered around the product."""
    (gains,) = (node.output[0] for node in model.graph.node if node.op_type == "Resize")
    shape = "batch", STEM_WIDTH, SOURCES, WINDOW // STRIDE
    model.graph.value_info.append(
        helper.make_tensor_value_info(gains, onnx.TensorProto.FLOAT, shape)
    )


def _make_waveforms_optional(model: onnx.ModelProto) -> None:
    """Moves every node that only the waveforms need into a branch, taken when they are wanted."""
    graph = model.graph
    needed = {output.name for output in graph.output} - set(_WAVEFORMS)
    optional: list[onnx.NodeProto] = []
    for node in reversed(list(graph.node)):
        if needed.intersection(node.output):
            needed.update(node.input)
        else:
            optional.insert(0, node)
            graph.node.remove(node)
    for node in optional:
        for names in (node.input, node.output):
            names[:] = [f"{name}_wanted" if name in _WAVEFORMS else name for name in names]
    unwanted = [helper.make_node("Identity", ["guide"], [f"{n}_unwanted"]) for n in _WAVEFORMS]

    def branch(nodes: list[onnx.NodeProto], ending: str) -> onnx.GraphProto:
        results = [
            helper.make_tensor_value_info(f"{name}_{ending}", onnx.TensorProto.FLOAT, None)
            for name in _WAVEFORMS
        ]
        return helper.make_graph(nodes, ending, [], results)

    graph.input.append(helper.make_tensor_value_info(WAVEFORMS_WANTED, onnx.TensorProto.BOOL, []))
    graph.node.append(
        helper.make_node(
            "If",
            [WAVEFORMS_WANTED],
            _WAVEFORMS,
            then_branch=branch(optional, "wanted"),
            else_branch=branch(unwanted, "unwanted"),
        )
    )
    for output in graph.output:
        if output.name in _WAVEFORMS:
            _, rows, samples = output.type.tensor_type.shape.dim
            rows.dim_param, samples.dim_param = "rows", "answered"
