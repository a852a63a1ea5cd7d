"""Writes a report as one HTML file that fetches nothing and runs nothing."""

import base64
import html
import io

from fecgmon_tools.output.terminal import printable
from fecgmon_tools.report.parts import (
    LEFT_CM,
    MUTED,
    NOTICE,
    PAPER_CM,
    POINTS_DPI,
    Area,
    Plot,
    Report,
    Table,
    paper,
)

_STYLE = f"""
@page {{ size: A4; margin: 1.2cm 0; }}
body {{ width: {PAPER_CM}cm; margin: 0 auto; font: 10pt/1.45 system-ui, sans-serif;
        color: #1c2128; background: white; overflow-wrap: anywhere; }}
h1, h2, p, table {{ margin: 0.5em 1.2cm 0.3em {LEFT_CM}cm; }}
h2 {{ font-size: 11.5pt; margin-top: 1.2em; break-after: avoid; }}
p, th {{ color: {MUTED}; }}
p {{ font-size: 8.5pt; break-after: avoid; }}
th {{ width: 4.6cm; font-weight: normal; text-align: left; vertical-align: top; }}
img {{ display: block; width: {PAPER_CM}cm; break-inside: avoid; }}
"""


def as_html(report: Report) -> bytes:
    lines = [
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        f"<title>{_escaped(report.title)}</title><style>{_STYLE}</style></head><body>",
        f"<h1>{_escaped(report.title)}</h1><p>{NOTICE}</p>",
    ]
    heading = ""
    for part in report.parts:
        if part.heading:
            heading = _escaped(part.heading)
            lines.append(f"<h2>{heading}</h2>")
        lines.append(_table(part) if isinstance(part, Table) else _picture(part, heading))
    return "\n".join([*lines, "</body></html>\n"]).encode()


def _table(table: Table) -> str:
    rows = (
        f"<tr><th>{_escaped(name)}</th><td>{_escaped(text)}</td></tr>" for name, text in table.rows
    )
    return "\n".join(["<table>", *rows, "</table>"])


def _picture(plot: Plot, description: str) -> str:
    figure, file = paper(plot.height_cm), io.BytesIO()
    plot.draw(Area(figure))
    figure.savefig(file, format="svg", dpi=POINTS_DPI)
    caption = f"<p>{_escaped(plot.caption)}</p>" if plot.caption else ""
    source = f"data:image/svg+xml;base64,{base64.b64encode(file.getvalue()).decode()}"
    return f'{caption}<img alt="{description}" src="{source}">'


def _escaped(text: str) -> str:
    return html.escape(printable(text))
