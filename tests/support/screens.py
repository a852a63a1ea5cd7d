"""Drives the dashboard with scripted messages and a clock that the test turns."""

import asyncio
from contextlib import asynccontextmanager
from functools import wraps

import numpy as np

from fecgmon.alarm_limits import AlarmLimits
from fecgmon.events import Status
from fecgmon.waveforms import Waveforms
from fecgmon_tools.dashboard.app import Dashboard
from support.traces import TraceReadouts, events_of

MONITOR = "tcp://127.0.0.1:1"


class ScriptedFeed:
    def __init__(self, monitors=(MONITOR,)):
        self.monitors = monitors
        self.clock = 0.0
        self.waiting = {monitor: [] for monitor in monitors}

    def now(self):
        return self.clock

    def poll(self, monitor):
        items, self.waiting[monitor] = self.waiting[monitor], []
        return items

    def missed(self, monitor):
        return 0


def status(stream="bed1", **fields):
    usual = {"at": 0.0, "provider": "CPUExecutionProvider", "backlog_s": 0.0, "latency_ms": 12.0}
    usual |= {"dropped": 0, "refused": 0, "alarms": (), "leads": ("ok", "ok"), "run": "a"}
    return Status(stream=stream, **usual | fields)


def messages_of(fetal, maternal=83.0, stream="bed1"):
    """All that a two-lead monitor would publish, with a one-sample spike for each beat."""
    watch, events = TraceReadouts(stream, AlarmLimits()), events_of(fetal, maternal, stream=stream)
    spikes = {heart: np.zeros(len(fetal) * 125 // 2 + 1) for heart in ("fetal", "maternal")}
    messages = []
    for event in events:
        messages += [event, *watch.process([event])]
        if event.type == "beat":
            spikes[event.heart][round(event.t * 250)] = 20 if event.heart == "fetal" else 100
    baby, mother = spikes["fetal"][:-1], spikes["maternal"][:-1]
    traces = np.kron(np.column_stack([baby + mother, mother, baby, baby]), [1, -1])
    for start in range(0, len(traces), 250):
        messages.append(Waveforms(stream, start, traces[start : start + 250].astype(np.float32)))
    return [status(stream), *messages, status(stream, alarms=watch.active, at=len(fetal) / 4)]


class Driver:
    def __init__(self, app, pilot, feed):
        self.app, self.pilot, self.feed = app, pilot, feed

    async def send(self, *items, monitor=MONITOR, after_s=0.0):
        self.feed.clock += after_s
        self.feed.waiting[monitor] += items
        self.app.session.step()
        self.app.repaint()
        self.app.session.step()
        await self.pilot.pause()

    async def press(self, *keys):
        await self.pilot.press(*keys)
        await self.send()

    @property
    def lines(self):
        return [strip.text for strip in self.app.screen._compositor.render_strips()]

    @property
    def text(self):
        return "\n".join(line.rstrip() for line in self.lines) + "\n"


@asynccontextmanager
async def dashboard(size=(120, 40), monitors=(MONITOR,)):
    feed = ScriptedFeed(monitors)
    app = Dashboard(feed)
    async with app.run_test(size=size) as pilot:
        yield Driver(app, pilot, feed)


def in_event_loop(test):
    """Lets a coroutine be a test."""

    @wraps(test)
    def run(*arguments, **options):
        asyncio.run(test(*arguments, **options))

    return run
