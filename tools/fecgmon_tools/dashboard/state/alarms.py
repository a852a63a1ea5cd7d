"""One stream's active alarms, and the log of what has happened to it."""

from bisect import insort
from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal, TypeAlias

from fecgmon_tools.output.wording import alarm_title, clock

EntryKind: TypeAlias = Literal["alarm", "cleared", "note"]
#: An alarm's name, and the twin that it is about, if any.
AlarmKey: TypeAlias = tuple[str, int | None]

#: Raised by the dashboard itself, since a monitor that has stopped cannot say so.
MONITOR_SILENT = "monitor_silent"
#: The alarms during which no number is current.
NOT_CURRENT = (MONITOR_SILENT, "source_silent", "input_stale")
_KEPT_ENTRIES = 200
_MOST_URGENT_FIRST = (
    # These put every number in doubt, and with it every alarm below.
    *(*NOT_CURRENT, "source_conflict", "clock_mismatch"),
    *("prolonged_deceleration", "fetal_rate_low", "fetal_baseline_low"),
    # A fetus may be going unwatched.
    *("fetal_signal_loss", "coincidence", "too_regular", "twins_coincide"),
    *("fetal_rate_high", "fetal_baseline_high", "tachysystole"),
    *("maternal_rate_low", "maternal_rate_high"),
    *("twin_identity_lost", "worker_failed", "overloaded", "recording_failed", "lead_off"),
)
_RANKS = {name: rank for rank, name in enumerate(_MOST_URGENT_FIRST)}


@dataclass
class ActiveAlarm:
    name: str
    fetus: int | None
    #: None if it began before the dashboard joined.
    since_s: float | None
    detail: str = ""
    acknowledged: bool = False

    @property
    def title(self) -> str:
        return alarm_title(self.name, self.fetus)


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
        #: Whether the stream has restarted unacknowledged. Its source may then be another.
        self.source_changed = False
        self._run = 0
        self._active: dict[AlarmKey, ActiveAlarm] = {}

    def __contains__(self, name: str) -> bool:
        return self.find(name) is not None

    def find(self, name: str) -> ActiveAlarm | None:
        return next((alarm for alarm in self._active.values() if alarm.name == name), None)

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

    def start(self, name: str, t: float, detail: str, fetus: int | None = None) -> None:
        alarm = self._active[name, fetus] = ActiveAlarm(name, fetus, t, detail)
        self._write(t, "alarm", alarm.title, detail)

    def end(self, name: str, t: float, detail: str = "", fetus: int | None = None) -> None:
        if alarm := self._active.pop((name, fetus), None):
            self._write(t, "cleared", alarm.title, detail)

    def agree_with(self, active: Collection[AlarmKey], t: float) -> None:
        """Takes a heartbeat's word for what is active, which makes up for missed events."""
        for name, fetus in [key for key in self._active if key not in active]:
            self.end(name, t, fetus=fetus)
        for key in active:
            if key not in self._active:
                alarm = self._active[key] = ActiveAlarm(*key, None)
                self._write(t, "alarm", alarm.title, "began earlier")

    def acknowledge(self, t: float) -> None:
        if self.unacknowledged or self.source_changed:
            self.note(t, "Acknowledged")
        self.source_changed = False
        for alarm in self._active.values():
            alarm.acknowledged = True

    def note(self, t: float, title: str, detail: str = "") -> None:
        self._write(t, "note", title, detail)

    def restart(self, t: float) -> None:
        self.agree_with((), t)
        self._run += 1
        self.source_changed = True
        self.note(0, "Stream restarted", f"after {clock(t)}")

    def _write(self, t: float, kind: EntryKind, title: str, detail: str) -> None:
        entry = LogEntry(self._run, t, kind, title, detail)
        insort(self.log, entry, key=lambda one: (one.run, one.t))
        del self.log[:-_KEPT_ENTRIES]
