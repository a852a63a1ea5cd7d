"""What a section gives back."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from fecgmon_tools.evaluation.figures import Scored
from fecgmon_tools.evaluation.summary import overall

Row = dict[str, str | int | float]


@dataclass(frozen=True)
class Table:
    """`basis` says which weights were used, and whether they had seen the records."""

    title: str
    basis: str
    rows: list[Row]

    def markdown(self) -> str:
        headings = list(dict.fromkeys(heading for row in self.rows for heading in row))
        lines = [
            headings,
            ["---"] * len(headings),
            *([_cell(row.get(heading, "")) for heading in headings] for row in self.rows),
        ]
        body = "\n".join(f"| {' | '.join(line)} |" for line in lines)
        return f"### {self.title}\n\n{self.basis}\n\n{body}\n"


def _cell(value: str | float) -> str:
    if isinstance(value, float):
        return "-" if math.isnan(value) else "never" if math.isinf(value) else f"{value:.2f}"
    return str(value)


def worst(values: dict[str, float], *, highest: bool = False, count: int = 3) -> str:
    """Names the lowest values, or the highest."""
    known = [(value, name) for name, value in values.items() if not math.isnan(value)]
    return ", ".join(
        f"{name} ({_cell(value)})" for value, name in sorted(known, reverse=highest)[:count]
    )


def beat_row(scores: Sequence[Scored]) -> Row:
    """The main figures of a set of records."""
    total = overall(scores)
    return {
        "Records": len(scores),
        "F1": total.f1,
        "Sensitivity": total.sensitivity,
        "Precision": total.precision,
        "Rate agrees %": total.rate_agreement,
        "Wrong rate s": round(total.wrong_rate_s),
        "Worst F1": worst({score.name: score.beats.f1 for score in scores}),
    }


def rate_range_row(scores: Sequence[Scored]) -> Row:
    return beat_row(scores) | {"Halved or doubled s": round(overall(scores).halved_or_doubled_s)}
