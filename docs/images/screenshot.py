"""Makes dashboard.png: the real dashboard, watching `fecgmon demo` over a real socket.

    python docs/images/screenshot.py

The screen's cells are drawn here as a terminal draws them, with dots and blocks as shapes. An SVG
would leave those to the fonts of whoever looks at it.
"""

import argparse
import asyncio
import socket
import subprocess
import sys
from contextlib import closing
from pathlib import Path

from matplotlib.font_manager import FontProperties, findfont
from PIL import Image, ImageDraw, ImageFont
from rich.cells import cell_len
from rich.segment import Segment

from fecgmon.wire.access import Access
from fecgmon_tools.dashboard.app import Dashboard
from fecgmon_tools.dashboard.feed import SocketFeed

#: In the scene's second deceleration, when a baseline is known and an alarm is on.
MOMENT_S = 247
SIZE = (140, 44)
CELL_WIDTH, CELL_HEIGHT, FONT_PIXELS, MARGIN = 14, 28, 23, 14
#: Drawn at twice the size and shrunk, for smooth dots.
OVERSAMPLE = 2
BLOCKS = {"▀": (0, 0.5), "▄": (0.5, 1), "█": (0, 1)}
#: The column and row of each bit of a Braille character.
DOTS = ((0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3))


def picture_of(lines: list[list[Segment]]) -> Image.Image:
    """`lines` are rows of Rich segments whose styles have both colours."""
    width, height, margin = (OVERSAMPLE * size for size in (CELL_WIDTH, CELL_HEIGHT, MARGIN))
    fonts = [
        ImageFont.truetype(
            findfont(FontProperties(family="DejaVu Sans Mono", weight=weight)),
            OVERSAMPLE * FONT_PIXELS,
        )
        for weight in ("normal", "bold")
    ]
    columns = sum(segment.cell_length for segment in lines[0])
    size = (columns * width + 2 * margin, len(lines) * height + 2 * margin)
    image = Image.new("RGB", size, lines[2][0].style.bgcolor.get_truecolor(foreground=False))
    draw = ImageDraw.Draw(image)
    for row, line in enumerate(lines):
        x, y = margin, margin + row * height
        for text, style, _ in line:
            ink = style.color.get_truecolor() if style.color else None
            paper = style.bgcolor.get_truecolor(foreground=False)
            ink, paper = (paper, ink) if style.reverse else (ink, paper)
            draw.rectangle((x, y, x + cell_len(text) * width - 1, y + height - 1), paper)
            for char in text:
                if char in BLOCKS:
                    top, bottom = (y + share * height for share in BLOCKS[char])
                    draw.rectangle((x, top, x + width - 1, bottom - 1), ink)
                elif "⠀" <= char <= "⣿":
                    for bit, (across, down) in enumerate(DOTS):
                        if ord(char) >> bit & 1:
                            centre = x + (across + 0.5) * width / 2, y + (down + 0.5) * height / 4
                            draw.circle(centre, width / 6, ink)
                elif char != " ":
                    draw.text((x, y + 0.79 * height), char, ink, fonts[bool(style.bold)], "ls")
                x += cell_len(char) * width
    return image.reduce(OVERSAMPLE)


async def watch(endpoint: str, demo: subprocess.Popen[bytes]) -> list[list[Segment]]:
    with closing(SocketFeed([endpoint], Access())) as feed:
        app = Dashboard(feed)
        async with app.run_test(size=SIZE) as pilot:
            while app.session.stream.seconds < MOMENT_S:
                if demo.poll() is not None:
                    sys.exit("the demo stopped early")
                await asyncio.sleep(0.05)
            app.repaint()
            await pilot.pause()
            return [list(strip) for strip in app.screen._compositor.render_strips()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, default=Path(__file__).with_name("dashboard.png"))
    parser.add_argument("--speed", default="1", help="a multiple of real time")
    options, demo_flags = parser.parse_known_args()
    endpoint = free_endpoint()
    command = [sys.executable, "-m", "fecgmon_tools", "demo", "--headless", "--publish", endpoint]
    with subprocess.Popen(
        [*command, "--speed", options.speed, *demo_flags], stdout=subprocess.DEVNULL
    ) as demo:
        try:
            lines = asyncio.run(watch(endpoint, demo))
        finally:
            demo.terminate()
    picture_of(lines).save(options.out, optimize=True)


def free_endpoint() -> str:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


if __name__ == "__main__":
    main()
