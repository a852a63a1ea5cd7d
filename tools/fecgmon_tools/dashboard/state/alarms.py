"""One stream's active alarms, and the log of what has happened to it."""

from bisect import insort
from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal, TypeAlias

from fecgmon_tools.output.wording import alarm_title, clock

EntryKind: TypeAlias = Literal["alarm", "cleared", "note"]

#: Raised by the dashboard itself, since a monitor that has stopped cannot say so.
MONITOR_SILENT = "monitor_silent"
SILENCES = (MONITOR_SILENT, "source_silent")
_KEPT_ENTRIES = 200
_MOST_URGENT_FIRST = (
    *(*SILENCES, "prolonged_deceleration", "fetal_rate_low"),
    *("fetal_signal_loss", "coincidence", "fetal_rate_high"),
    *("maternal_rate_low", "maternal_rate_high"),
)
_RANKS = {name: rank for rank, name in enumerate(_MOST_URGENT_FIRST)}


@dataclass
class ActiveAlarm:
    name: str
    #: None if it began before the dashboard joined.
    since_s: float | None
    detail: str = ""
    acknowledged: bool = False


@dataclass(frozen=True)
class LogEntry:
    #: How many times the stream had restarted.
    run: int
    t: float
    kind: EntryKind
    title: str
    detail: str


class Alarms:
    def __init__(self) -> None:
        #: In the order of time, though an episode is only known well after it began.
        self.log: list[LogEntry] = []
        self._run = 0
        self._active: dict[str, ActiveAlarm] = {}

    def __contains__(self, name: str) -> bool:
        return name in self._active

    @property
    def active(self) -> list[ActiveAlarm]:
        """Those not yet acknowledged come first, then the more urgent."""
        return sorted(
            self._active.values(),
            key=lambda alarm: (alarm.acknowledged, _RANKS.get(alarm.name, len(_RANKS))),
        )

    @property
    def unacknowledged(self) -> int:
        return sum(not alarm.acknowledged for alarm in self._active.values())

    def start(self, name: str, t: float, detail: str) -> None:
        self._active[name] = ActiveAlarm(name, t, detail)
        self._write(t, "alarm", alarm_title(name), detail)

    def end(self, name: str, t: float, detail: str = "") -> None:
        if self._active.pop(name, None):
            self._write(t, "cleared", alarm_title(name), detail)

    def agree_with(self, names: Collection[str], t: float) -> None:
        """Takes a heartbeat's word for what is active, which makes up for missed events."""
        for name in [name for name in self._active if name not in names]:
            self.end(name, t)
        for name in names:
            if name not in self._active:
                self._active[name] = ActiveAlarm(name, None)
                self._write(t, "alarm", alarm_title(name), "began earlier")

    def acknowledge(self, t: float) -> None:
        if self.unacknowledged:
            self.note(t, "Acknowledged")
        for alarm in self._active.values():
            alarm.acknowledged = True

    def note(self, t: float, title: str, detail: str = "") -> None:
        self._write(t, "note", title, detail)

    def restart(self, t: float) -> None:
        self.agree_with((), t)
        self._run += 1
        self.note(0, "Stream restarted", f"after {clock(t)}")

    def _write(self, t: float, kind: EntryKind, title: str, detail: str) -> None:
        entry = LogEntry(self._run, t, kind, title, detail)
        insort(self.log, entry, key=lambda one: (one.run, one.t))
        del self.log[:-_KEPT_ENTRIES]
