"""Draws a screen's cells as a terminal does, with dots and blocks as shapes.

An SVG would leave those to the fonts of whoever looks at it.
"""

from matplotlib.font_manager import FontProperties, findfont
from PIL import Image, ImageDraw, ImageFont
from rich.cells import cell_len
from rich.segment import Segment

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
