"""Retakes the pictures of the dashboard, the report and the tutorial.

    python docs/images/screenshot.py [NAME...]

A screen is the real dashboard, given what the real pipeline said up to one moment. Nothing runs
against the clock, so a busy machine gives the same pictures, and no latency. A page is parts of a
real report. All but `dashboard` need the public recordings in FECGMON_DATA.
"""

import argparse
import asyncio
import io
import os
from pathlib import Path

import numpy as np
from PIL import Image
from terminal import picture_of

from fecgmon import Monitor, Settings, open_recording
from fecgmon.cardiotocogram import is_cardiotocogram, open_cardiotocogram
from fecgmon.events import Event, Status
from fecgmon.simulator.demo import PERIOD_S, demo_scene
from fecgmon.waveforms import Waveforms
from fecgmon_tools.dashboard.app import Dashboard
from fecgmon_tools.report.pages import as_png
from fecgmon_tools.report.parts import Plot, Report
from fecgmon_tools.report.writing import compose, examine

DATA = Path(os.environ.get("FECGMON_DATA", "../shared/data"))
LABOUR = DATA / "adfecgdb/r01.edf"
CONTRACTIONS = DATA / "icelandic/ice001_l_1of1m.mat"
#: The record (None is the demo), the time at which the picture is taken, and the columns and rows.
SCREENS = {
    "dashboard": (None, 280, (150, 46)),
    "tutorial-rates": (LABOUR, 280, (120, 40)),
    "tutorial-contractions": (CONTRACTIONS, 490, (120, 40)),
}
#: The record, the headings of the parts that are shown, and how many plots to show of each.
PAGES = {
    "tutorial-beat": (LABOUR, ("Fetal beat",), 2),
    "tutorial-report": (CONTRACTIONS, ("Fetal figures", "Maternal figures", "Rate trace"), 1),
    "report-cardiotocogram": (DATA / "ctu-uhb/1001.hea", ("Rate trace",), 1),
    "report-rhythm": (DATA / "nifeadb/ARR_07.hea", ("Fetal rhythm",), 1),
}


class _Moment:
    """A feed that delivers its messages at once, on a clock that stands still."""

    monitors = ("monitor",)

    def __init__(self, messages: list[Event | Waveforms]) -> None:
        self._messages = messages

    def now(self) -> float:
        return 1.0

    def poll(self, monitor: str) -> list[Event | Waveforms]:
        messages, self._messages = self._messages, []
        return messages

    def missed(self, monitor: str) -> int:
        return 0


def take_screen(name: str) -> Image.Image:
    path, moment_s, size = SCREENS[name]
    if path:
        recording = open_recording(path)
        stream, fs, signal = recording.name, recording.fs, recording.read()
    else:
        scene, loops = demo_scene(PERIOD_S), moment_s // PERIOD_S + 1
        stream, fs, signal = "demo", scene.fs, np.tile(scene.mixture, (loops, 1))
    idle = {"backlog_s": 0, "latency_ms": None, "dropped": 0, "refused": 0, "alarms": ()}
    messages: list[Event | Waveforms] = [
        Status(stream=stream, at=0, provider="CPU", simulated=path is None, **idle)
    ]
    monitor = Monitor(fs, signal.shape[1], stream=stream, on_waveforms=messages.append)
    events = monitor.feed(signal[: round(moment_s * fs)])
    return asyncio.run(_draw(Dashboard(_Moment([*messages, *events])), size))


async def _draw(app: Dashboard, size: tuple[int, int]) -> Image.Image:
    async with app.run_test(size=size) as pilot:
        for _ in range(3):  # to open the stream, lay it out and draw it
            app.session.step()
            app.repaint()
            await pilot.pause(0.2)
        return picture_of([list(strip) for strip in app.screen._compositor.render_strips()])


def take_page(name: str) -> Image.Image:
    path, headings, most = PAGES[name]
    source = open_cardiotocogram(path) if is_cardiotocogram(path) else open_recording(path)
    report = compose(examine(source, Settings()), Settings(), cm_a_minute=1)
    parts = []
    for heading in headings:
        first = next(n for n, part in enumerate(report.parts) if part.heading.startswith(heading))
        head, *rest = report.parts[first : first + most]
        parts += [head, *(part for part in rest if isinstance(part, Plot) and not part.heading)]
    return Image.open(io.BytesIO(as_png(Report(report.title, parts)))).convert("RGB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(SCREENS | PAGES))
    parser.add_argument("--out", type=Path, default=Path(__file__).parent, help="a folder")
    options = parser.parse_args()
    if unknown := set(options.names) - set(SCREENS | PAGES):
        parser.error(f"there is no picture {', '.join(sorted(unknown))}")
    for name in options.names or SCREENS | PAGES:
        picture = take_screen(name) if name in SCREENS else take_page(name)
        # A palette keeps the repository small.
        palette = picture.quantize(method=Image.Quantize.MAXCOVERAGE)
        palette.save(options.out / f"{name}.png", optimize=True)


if __name__ == "__main__":
    main()
