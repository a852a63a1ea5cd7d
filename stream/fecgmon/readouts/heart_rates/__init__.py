"""In: detected beats. Out: `beat` events, and `rate` events in bpm at 4 Hz."""

from fecgmon.readouts.heart_rates.readout import HeartRates

__all__ = ["HeartRates"]
