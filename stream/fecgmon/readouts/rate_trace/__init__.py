"""In: `rate` and `beat` events. Out: `trace` and `episode` events, and their alarms."""

from fecgmon.readouts.rate_trace.readout import RateTrace

__all__ = ["RateTrace"]
