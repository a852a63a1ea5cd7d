"""What every stream of one monitor shares."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from fecgmon.events import Event
from fecgmon.live.refusals import Refusals
from fecgmon.settings import Settings
from fecgmon.waveforms import Waveforms


@dataclass(frozen=True, kw_only=True)
class Shared:
    settings: Settings
    provider: str
    on_events: Callable[[list[Event]], None]
    #: Also given the run's id and the unit.
    on_waveforms: Callable[[Waveforms, str, str], None]
    wants_waveforms: Callable[[str], bool]
    record: Path | None = None
    #: Input comes flat out and waits for the monitor, so wall-clock alarms would mean nothing.
    unpaced: bool = False
    refusals: Refusals = field(default_factory=Refusals)
