"""In: unfiltered (samples, leads) at 250 Hz. Out: maternal `wave` and `intervals` events."""

from fecgmon.readouts.maternal_waves.readout import MaternalWaves

__all__ = ["MaternalWaves"]
