"""Torch networks, their training data, training and export."""
