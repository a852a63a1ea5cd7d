"""Drives the dashboard with scripted messages and a clock that the test turns."""

import asyncio
from contextlib import asynccontextmanager
from functools import wraps

from fecgmon_tools.dashboard.app import Dashboard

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
