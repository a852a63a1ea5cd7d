"""Measures what this machine does with a simulated four-lead stream at 1 kHz."""
