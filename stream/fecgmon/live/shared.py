"""What every stream of one process shares."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from fecgmon.events import Event
from fecgmon.live.refusals import Refusals
from fecgmon.settings import Settings
from fecgmon.waveforms import FetalEcg, Waveforms


@dataclass(frozen=True, kw_only=True)
class Task:
    """What is to be done with each stream. It travels to the workers."""

    settings: Settings
    record: Path | None = None
    compact: bool = False
    #: Input comes flat out and waits for the monitor, so wall-clock alarms would mean nothing.
    unpaced: bool = False


@dataclass(frozen=True, kw_only=True)
class Shared(Task):
    provider: str
    on_events: Callable[[list[Event]], None]
    #: Also given the run's id and the unit.
    on_signal: Callable[[Waveforms | FetalEcg, str, str], None]
    #: Whether anyone subscribes to a type of signal of a stream.
    is_wanted: Callable[[str, str], bool]
    refusals: Refusals = field(default_factory=Refusals)

    @property
    def task(self) -> Task:
        return Task(
            settings=self.settings, record=self.record, compact=self.compact, unpaced=self.unpaced
        )
