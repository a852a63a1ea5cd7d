"""In: `rate`, `beat`, `uterus` and `contraction` events. Out: `trace`, `episode` and `alarm`."""

from fecgmon.readouts.rate_trace.readout import RateTrace

__all__ = ["RateTrace"]
