"""Blind source separation: PCA, AMUSE and FastICA."""
