"""What is known of one stream, and whether it is still current."""

import math
from itertools import islice

from fecgmon import events
from fecgmon.events import Event, Intervals, LeadState, Rate, Shape, Status, Trace, Uterus
from fecgmon.waveforms import Waveforms
from fecgmon_tools.dashboard.state.alarms import MONITOR_SILENT, AlarmKey, Alarms
from fecgmon_tools.dashboard.state.hearts import HeartName, bpm_of, fetal_heart
from fecgmon_tools.dashboard.state.history import History
from fecgmon_tools.output.wording import clock, contraction_size, episode_size, episode_title

#: With the time to the next repaint, this turns the rates to dashes within 3 s.
STALE_S = 2.4
#: Intervals come with each maternal beat, so older ones mean that the waves are lost.
_INTERVALS_STALE_S = 6.0
#: Shapes come about every 10 s. With two in a row missing, the monitor no longer has one.
_SHAPE_STALE_S = 25.0
#: Uterine activity comes each second, though well behind the input.
_ACTIVITY_STALE_S = 30.0
_QUALITY_BEATS = 5


class Stream:
    """Each number that it gives is None unless current, so no widget can show an old one."""

    def __init__(self, monitor: str, name: str) -> None:
        self.monitor = monitor
        self.name = name
        self.alarms = Alarms()
        self.status: Status | None = None
        #: Why the numbers are not current; empty while they are.
        self.trouble = ""
        self.heard_at = -math.inf
        self._begin_run()

    def _begin_run(self) -> None:
        self.history = History()
        self.ended = False
        self._run: str | None = None
        self._leads: tuple[LeadState, ...] = ()
        self._rate: Rate | None = None
        self._rate_at = -math.inf
        self._figures: dict[HeartName, Trace] = {}
        self._shapes: dict[HeartName, Shape] = {}
        self._uterus: Uterus | None = None
        self._intervals: Intervals | None = None

    @property
    def seconds(self) -> float:
        return self.history.last_s

    @property
    def simulated(self) -> bool:
        return bool(self.status and self.status.simulated)

    @property
    def rate(self) -> Rate | None:
        return None if self.trouble else self._rate

    @property
    def leads(self) -> tuple[LeadState | None, ...]:
        return (None,) * len(self._leads) if self.trouble else self._leads

    @property
    def has_waves(self) -> bool:
        return self._intervals is not None

    @property
    def intervals(self) -> Intervals | None:
        last = None if self.trouble else self._intervals
        return last if last and self.seconds - last.at < _INTERVALS_STALE_S else None

    @property
    def activity(self) -> float | None:
        last = None if self.trouble else self._uterus
        return last.activity if last and self.seconds - last.at < _ACTIVITY_STALE_S else None

    @property
    def why_no_activity(self) -> str:
        """Empty while the monitor gives uterine activity."""
        last = self._uterus
        if last is None or self.seconds - last.at >= _ACTIVITY_STALE_S:
            return "not known"
        return "" if last.activity is not None else last.detail or "not available"

    def figures(self, heart: HeartName) -> Trace | None:
        return None if self.trouble else self._figures.get(heart)

    def shape(self, heart: HeartName) -> Shape | None:
        """Like the ECG, it stays to be looked at during `trouble`."""
        last = self._shapes.get(heart)
        return last if last and self.seconds - last.at < _SHAPE_STALE_S else None

    def bpm(self, heart: HeartName) -> float | None:
        return bpm_of(self.rate, heart) if self.rate else None

    def quality(self, heart: HeartName) -> float | None:
        """The fetal quality is the monitor's; the maternal is the last few beats' confidence."""
        if self.rate is None:
            return None
        if heart != "maternal":
            return self.rate.quality if heart == "fetal" else self.rate.quality_2 or 0.0
        beats = list(islice(reversed(self.history.beats[heart]), _QUALITY_BEATS))
        if self.rate.maternal is None or not beats:
            return None
        return sum(beat.confidence for beat in beats) / len(beats)

    def letter(self, heart: HeartName) -> str:
        """What a heart is called in one character: F and M, or with twins 1, 2 and M."""
        if heart == "maternal":
            return "M"
        return str(self.history.twin_of(heart) or "F")

    def take(self, item: Event | Waveforms, now: float) -> None:
        self.heard_at = now
        match item:
            case Waveforms():
                self.history.add_waveforms(item)
            case Rate():
                if item.t < self.seconds or self.ended:
                    self._restart()
                self._rate, self._rate_at = item, now
                self.history.add_rate(item)
            case events.Beat():
                self.history.add_beat(item)
            case events.Wave():
                self.history.add_wave(item)
            case Intervals():
                self._intervals = item
            case Trace():
                self._figures[fetal_heart(item.fetus)] = item
            case Shape():
                self._shapes[fetal_heart(item.fetus)] = item
            case Uterus():
                self._uterus = item
                self.history.add_activity(item)
            case events.Contraction():
                self.history.contractions.append(item)
                self.alarms.note(item.t, "Contraction", contraction_size(item))
            case events.Leads():
                self._leads = item.states
            case Status():
                self._take_status(item)
            case events.Alarm(active=True):
                self.alarms.start(item.name, item.t, item.detail, item.fetus or None)
                self.history.alarm_times.append(item.t)
            case events.Alarm():
                self.alarms.end(item.name, item.t, item.detail, item.fetus or None)
            case events.Episode():
                self.history.episodes.append(item)
                self.alarms.note(item.t, episode_title(item), episode_size(item))
            case events.Gap():
                self.alarms.note(item.t, "Gap in the input", f"{item.seconds:.2f} s")
            case events.End():
                self.ended = True
                self.alarms.agree_with((), item.t)
                self.alarms.note(item.t, "Stream ended")

    def judge(self, now: float, monitor_silent_s: float) -> None:
        """Works out whether the numbers are current, and if not, why."""
        monitor_silent = monitor_silent_s > STALE_S and not self.ended
        if monitor_silent and MONITOR_SILENT not in self.alarms:
            self.alarms.start(MONITOR_SILENT, self.seconds, "")
        elif not monitor_silent:
            self.alarms.end(MONITOR_SILENT, self.seconds)

        unrated_s = now - self._rate_at
        if self.ended:
            self.trouble = f"The stream ended at {clock(self.seconds)}"
        elif monitor_silent:
            self.trouble = f"No word from the monitor for {monitor_silent_s:.0f} s; reconnecting"
        elif now - self.heard_at > 2 * STALE_S:
            self.trouble = "The monitor no longer has this stream"
        elif "overloaded" in self.alarms and self.status and self.status.backlog_s > STALE_S:
            self.trouble = f"The monitor is {self.status.backlog_s:.0f} s behind"
        elif (stale := self.alarms.find("input_stale")) and unrated_s <= STALE_S:
            self.trouble = f"NOT LIVE: the input fell {stale.detail or 'far behind its source'}"
        elif unrated_s <= STALE_S:
            self.trouble = ""
        elif self.status and self.status.silent_s >= 1:
            self.trouble = f"The source has sent nothing for {self.status.silent_s:.0f} s"
        elif self._rate is None:
            self.trouble = "Waiting for the first rate"
        else:
            self.trouble = f"No new rate for {unrated_s:.0f} s"

    def _take_status(self, status: Status) -> None:
        if self._run not in (None, status.run):
            self._restart()
        self._run, self.status = status.run, status
        self._leads = status.leads or self._leads
        if not self.ended:
            self.alarms.agree_with(_alarms_of(status), status.at)

    def _restart(self) -> None:
        self.alarms.restart(self.seconds)
        self._begin_run()


def _alarms_of(status: Status) -> list[AlarmKey]:
    of_twins = status.twin_alarms or ()
    named = {name for name, _ in of_twins}
    return [*of_twins, *((name, None) for name in status.alarms if name not in named)]
