"""The W-Net's windows and features, and the crossfade that joins its answers."""
