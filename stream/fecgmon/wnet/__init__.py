"""Runs the W-Net over overlapping windows.

In: 1024-sample windows of the residual and the maternal estimate, at 250 Hz. Out: for each sample,
the evidence of a fetal R peak (0 to 1), and each lead's two waveforms in the input's units.
"""
