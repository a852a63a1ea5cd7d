"""Reproduces the published accuracy figures: `python -m bench.accuracy --help`."""
