"""Windows, their features, ONNX Runtime and the crossfade that joins the answers."""
