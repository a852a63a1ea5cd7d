"""A real-time fetal ECG monitor. Research software, not a medical device.

The names in `__all__` are the public API; the modules behind them may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

from fecgmon.alarm_limits import AlarmLimits
from fecgmon.errors import InputError
from fecgmon.events import (
    Alarm,
    Beat,
    Contraction,
    End,
    Episode,
    Event,
    Gap,
    Intervals,
    Leads,
    Rate,
    Shape,
    Status,
    Trace,
    Uterus,
    Wave,
)
from fecgmon.settings import Settings

if TYPE_CHECKING:
    from fecgmon.monitor import Monitor
    from fecgmon.notebook import Result, analyze
    from fecgmon.offline import play
    from fecgmon.readers import Recording, open_recording
    from fecgmon.simulator import Simulation, simulate
    from fecgmon.waveforms import FetalEcg, Waveforms
    from fecgmon.wire.subscriber import Subscriber

__all__ = [
    "Alarm",
    "AlarmLimits",
    "Beat",
    "Contraction",
    "End",
    "Episode",
    "Event",
    "FetalEcg",
    "Gap",
    "InputError",
    "Intervals",
    "Leads",
    "Monitor",
    "Rate",
    "Recording",
    "Result",
    "Settings",
    "Shape",
    "Simulation",
    "Status",
    "Subscriber",
    "Trace",
    "Uterus",
    "Wave",
    "Waveforms",
    "analyze",
    "open_recording",
    "play",
    "simulate",
]

# These bring in numpy, numba and ONNX Runtime, which `fecgmon --help` should not wait for.
_ON_FIRST_USE = {
    "FetalEcg": "waveforms",
    "Monitor": "monitor",
    "Recording": "readers",
    "Result": "notebook",
    "Simulation": "simulator",
    "Subscriber": "wire.subscriber",
    "Waveforms": "waveforms",
    "analyze": "notebook",
    "open_recording": "readers",
    "play": "offline",
    "simulate": "simulator",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _ON_FIRST_USE:
            raise AttributeError(f"module 'fecgmon' has no attribute {name!r}")
        return getattr(importlib.import_module(f"fecgmon.{_ON_FIRST_USE[name]}"), name)


def __dir__() -> list[str]:
    """Lets completion find the names that are not yet loaded."""
    return [*__all__, *(name for name in globals() if name.startswith("__"))]
