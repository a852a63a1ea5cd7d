"""The fetal ECG itself: a wide-band path, the averaged beat, and its intervals.

`wide_band` takes wander, hum and the maternal ECG out of the input. `average` aligns and averages
the fetal beats in what is left, and `measures` finds the waves of that average.
"""

from fecgmon.readouts.fetal_shape.grid import fetal_ecg_rate
from fecgmon.readouts.fetal_shape.readout import FetalShape

__all__ = ["FetalShape", "fetal_ecg_rate"]
