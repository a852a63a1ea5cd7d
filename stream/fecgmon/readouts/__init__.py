"""Turns the input and the detected beats into everything that a monitor says.

Each readout is a folder, and one line in `registry`. `protocol` says what it gets and gives.
"""
