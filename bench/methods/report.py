"""What the method benchmarks share: their flags, Markdown tables and small pictures."""

import argparse
import io
from collections.abc import Iterable, Sequence
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image


def parser(description: str | None) -> argparse.ArgumentParser:
    flags = argparse.ArgumentParser(description=description)
    flags.add_argument("--images", type=Path, default=Path("docs/images"), help="where plots go")
    return flags


def print_table(title: str, header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n{title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def save(figure: Figure, path: Path) -> None:
    """With a palette of 64 colours, which makes the file a quarter of the size."""
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=90)
    path.parent.mkdir(parents=True, exist_ok=True)
    small = Image.open(picture).convert("RGB").quantize(64, Image.Quantize.FASTOCTREE)
    small.save(path, optimize=True)
