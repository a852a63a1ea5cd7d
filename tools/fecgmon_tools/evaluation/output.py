"""An evaluation as JSON Lines, or as tables for people."""

import dataclasses
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import msgspec
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from fecgmon_tools.evaluation.figures import Figures, Scored
from fecgmon_tools.evaluation.summary import by_case_and_snr, by_origin, calibration, overall
from fecgmon_tools.output.terminal import printable

#: Each table's columns as field: (heading, decimals). Three narrow tables fit 80 columns.
_BEAT_COLUMNS = {
    "f1": ("F1\n%", 2),
    "sensitivity": ("Sens.\n%", 2),
    "precision": ("Prec.\n%", 2),
    "timing_error_ms": ("Timing\nms", 1),
    "interval_error_ms": ("Interval\nSD ms", 1),
    "delay_p95_s": ("Delay\np95 s", 2),
    "maternal_f1": ("Mother\nF1 %", 2),
}
_RATE_COLUMNS = {
    "rate_agreement": ("Agrees\n%", 1),
    "rate_rmse_bpm": ("RMSE\nbpm", 1),
    "rate_coverage": ("Shown\n%", 1),
    "wrong_rate_s": ("Wrong\ns", 0),
    "halved_or_doubled_s": ("Halved or\ndoubled s", 0),
    "mother_as_fetus_s": ("Mother as\nfetus s", 0),
}
_WAVEFORM_COLUMNS = {
    "f1": ("F1\n%", 2),
    "fetal_correlation": ("Fetal\nr", 3),
    "fetal_relative_error": ("Fetal\nerror", 3),
    "fetal_mae": ("Fetal\nMAE", 3),
    "maternal_correlation": ("Mother\nr", 3),
    "maternal_relative_error": ("Mother\nerror", 3),
    "maternal_mae": ("Mother\nMAE", 3),
}
#: Tables of the records that have their first figure.
_OPTIONAL_TABLES = {
    "The averaged fetal beat": {
        "shape_r": ("Shape\nr", 2),
        "shapes": ("Shapes", 0),
        "pr_given": ("PR given\n%", 0),
        "pr_error_ms": ("PR error\nms", 1),
        "qt_given": ("QT given\n%", 0),
        "qt_error_ms": ("QT error\nms", 1),
    },
    "Second rate": {"second_rate_coverage": ("Shown\n%", 1)},
}


def json_rows(scores: Sequence[Scored]) -> Iterator[dict[str, Any]]:
    """For real and then simulated records: each `score`, `group`s, `calibration`, a `summary`."""
    for origin, group in by_origin(scores).items():
        simulated = {"simulated": origin == "simulated"}
        for score in group:
            names = {"record": score.record, "lead": score.lead, "twin": score.twin}
            setting = {"case": score.case, "snr_db": score.snr_db}
            yield {"type": "score"} | names | simulated | setting | _fields(score.figures())
        for (case, snr_db), members in by_case_and_snr(group).items():
            setting = {"case": case, "snr_db": snr_db, "records": len(members)}
            yield {"type": "group"} | simulated | setting | _fields(overall(members))
        for band in calibration(group):
            yield {"type": "calibration"} | simulated | dataclasses.asdict(band)
        yield {"type": "summary", "records": len(group)} | simulated | _fields(overall(group))


def print_json(scores: Sequence[Scored]) -> None:
    for row in json_rows(scores):
        rounded = {
            name: float(f"{value:.6g}") if isinstance(value, float) else value
            for name, value in row.items()
        }
        print(msgspec.json.encode(rounded).decode())


def print_tables(scores: Sequence[Scored], console: Console) -> None:
    for origin, group in by_origin(scores).items():
        rows = [(score.name, score.figures()) for score in group]
        total = (f"all {len(group)}", overall(group))
        console.print(_table(f"Fetal beats, {origin} records", _BEAT_COLUMNS, rows, total))
        console.print(_table(f"Fetal rate, {origin} records", _RATE_COLUMNS, rows, total))
        for title, columns in _OPTIONAL_TABLES.items():
            first = next(iter(columns))
            if having := [row for row in rows if not math.isnan(getattr(row[1], first))]:
                console.print(_table(title, columns, having, (f"all {len(having)}", total[1])))
        if not math.isnan(total[1].fetal_correlation):
            settings = [
                (f"{case}, {snr_db:g} dB", overall(members))
                for (case, snr_db), members in by_case_and_snr(group).items()
            ]
            console.print(_table("Waveforms by case and SNR", _WAVEFORM_COLUMNS, settings, total))
        if (table := _calibration_table(group)).row_count:
            console.print(table)


def _fields(figures: Figures) -> dict[str, Any]:
    return msgspec.structs.asdict(figures)


def _empty_table(title: str, headings: Sequence[str]) -> Table:
    table = Table(title=title, title_justify="left", box=box.SIMPLE_HEAD, collapse_padding=True)
    table.add_column(overflow="fold")
    for heading in headings:
        table.add_column(heading, justify="right", no_wrap=True)
    return table


def _table(
    title: str,
    columns: Mapping[str, tuple[str, int]],
    rows: Sequence[tuple[str, Figures]],
    total: tuple[str, Figures],
) -> Table:
    table = _empty_table(title, [heading for heading, _ in columns.values()])
    for row in (*rows, total):
        name, figures = row
        cells = (
            "-" if math.isnan(value := getattr(figures, field)) else f"{value:.{decimals}f}"
            for field, (_, decimals) in columns.items()
        )
        table.add_row(Text(printable(name)), *cells, style="bold" if row is total else None)
    return table


def _calibration_table(scores: Sequence[Scored]) -> Table:
    table = _empty_table("Accuracy against confidence and quality", ["Count", "Right %"])
    for band in calibration(scores):
        counted = "beats" if band.measure == "confidence" else "epochs"
        table.add_row(
            f"{band.measure} {band.low:.2f}-{band.high:.2f}",
            f"{band.count} {counted}",
            f"{band.right:.1f}",
        )
    return table
