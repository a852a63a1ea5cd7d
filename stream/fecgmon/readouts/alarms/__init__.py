"""In: `rate`, `beat` and `leads` events. Out: `alarm` events."""

from fecgmon.readouts.alarms.readout import Alarms

__all__ = ["Alarms"]
