"""Blind source separation: PCA, AMUSE and FastICA.

In: (samples, leads) at 250 Hz. Out: an unmixing matrix, the sources, and the heart in each.
"""
