"""The two lines at the top: what is shown and how the monitor fares, then the alarms."""

from fecgmon_tools.dashboard.drawing.cells import Cells, Span
from fecgmon_tools.dashboard.drawing.palette import Ink, Paper
from fecgmon_tools.dashboard.state.alarms import NOT_CURRENT, ActiveAlarm
from fecgmon_tools.dashboard.state.stream import Stream
from fecgmon_tools.dashboard.widgets.canvas import Canvas
from fecgmon_tools.output.wording import clock, figure

NOTICE = "Research software, not a medical device "
SOURCE_CHANGED = "New source or restart"
_GAP: Span = ("  ", Ink.MUTED)


class TitleBar(Canvas):
    def paint(self, cells: Cells) -> None:
        session = self.session
        streams = session.streams_shown
        cells.paper[:] = Paper.BAR
        end = cells.write(1, 0, ("fecgmon", Ink.FETAL), _GAP)
        if simulated := sum(stream.simulated for stream in streams):
            words = " SIMULATED " if simulated == len(streams) else f" {simulated} SIMULATED "
            end = cells.write(end, 0, (words, Ink.WARNING_BADGE), _GAP)
        if session.in_overview:
            end = cells.write(end, 0, (f"{len(streams)} streams", Ink.STRONG))
        elif session.roster:
            # A long name must leave room for the rest.
            name = cells.part(0, 0, end + cells.width // 3, 1)
            end = name.write(end, 0, (session.roster.label(session.stream), Ink.STRONG))
            end = cells.write(end, 0, _GAP, (clock(session.stream.seconds), Ink.TEXT))
        health = self._health(streams)
        while health and not cells.write_right(0, *health, (" ", Ink.MUTED), after=end):
            health.pop()

    def _health(self, streams: list[Stream]) -> list[Span]:
        """The worst of each figure, most important first."""
        roster = self.session.roster
        silent = roster.silent_monitors
        statuses = [one.status for one in streams if one.status and one.monitor not in silent]
        if not statuses:
            return []
        live = [one.status for one in streams if one.status and not one.trouble]
        latency_ms = max((s.latency_ms for s in live if s.latency_ms is not None), default=None)
        devices = sorted({s.provider.removesuffix("ExecutionProvider") for s in statuses})
        dropped = sum(status.dropped for status in statuses)
        spans = [
            (f"  {'+'.join(devices)}", Ink.MUTED),
            (f"  latency {figure(latency_ms)} ms", Ink.MUTED),
            (f"  dropped {dropped}", Ink.WARNING if dropped else Ink.MUTED),
        ]
        rare = {
            "backlog {} s": int(max((status.backlog_s for status in live), default=0)),
            "refused {}": max(status.refused for status in statuses),
            "missed {}": sum(map(roster.feed.missed, {stream.monitor for stream in streams})),
        }
        return spans + [(f"  {text.format(n)}", Ink.WARNING) for text, n in rare.items() if n]


class Banner(Canvas):
    def paint(self, cells: Cells) -> None:
        session, roster = self.session, self.session.roster
        alarmed = [stream for stream in roster.alarms_first if stream.alarms.active]
        aside: Span = (NOTICE, Ink.MUTED)
        if not roster:
            self._paint_waiting(cells)
            return
        if session.in_overview:
            shown, silent = alarmed, ", ".join(roster.silent_monitors)
            notices = [f"No word from {silent}; reconnecting"] if silent else []
            words = [f"{roster.label(s)}: {s.alarms.active[0].title}" for s in alarmed]
            if changed := [roster.label(s) for s in roster.by_name if s.alarms.source_changed]:
                words.append(f"{SOURCE_CHANGED}: {', '.join(changed)}")
        else:
            stream = session.stream
            shown, notices = [stream], [stream.trouble] if stream.trouble else []
            if stream.alarms.source_changed:
                notices.append(SOURCE_CHANGED)
            # These are told better by the trouble that they cause.
            told = NOT_CURRENT if stream.trouble else ()
            words = [_describe(a) for a in stream.alarms.active if a.name not in told]
            if others := [other for other in alarmed if other is not stream]:
                new = any(other.alarms.unacknowledged for other in others)
                aside = (f" {len(others)} more in alarm: o ", Ink.ALARM_BADGE if new else Ink.ALARM)

        if any(stream.alarms.unacknowledged for stream in shown):
            # Only the mark blinks: the words stay readable.
            ink, head = Ink.ALARM_BADGE, f"{' ▲'[int(roster.feed.now()) % 2]} ALARM  "
        elif any(stream.alarms.active for stream in shown):
            ink, head = Ink.ALARM, "  Acknowledged  "
        else:
            ink, head = (Ink.WARNING_BADGE, "") if notices or words else (Ink.MUTED, "No alarms")
        cells.ink[:] = ink
        urgent_aside = aside[0] != NOTICE
        room = cells.part(0, 0, cells.width - (len(aside[0]) if urgent_aside else 0), 1)
        end = room.write(1, 0, (head + "  ·  ".join([*notices, *words]), ink))
        if urgent_aside or ink == Ink.MUTED:
            cells.write_right(0, aside, after=end)

    def _paint_waiting(self, cells: Cells) -> None:
        roster = self.session.roster
        words = "The monitor is running; waiting for a stream"
        if len(silent := roster.silent_monitors) == len(roster.feed.monitors):
            words = f"Waiting for a monitor at {', '.join(silent)}"
        cells.ink[:] = Ink.WARNING_BADGE
        cells.write(1, 0, (words, Ink.WARNING_BADGE))


def _describe(alarm: ActiveAlarm) -> str:
    since = "" if alarm.since_s is None else f" since {clock(alarm.since_s)}"
    return alarm.title + since + (f" ({alarm.detail})" if alarm.detail else "")
