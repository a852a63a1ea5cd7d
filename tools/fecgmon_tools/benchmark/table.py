"""The benchmark's figures for people."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table

from fecgmon_tools.benchmark.figures import Report, Spread
from fecgmon_tools.benchmark.load_test import HELD_P99_MS

_LEVELS = ("p50", "p95", "p99", "max")


def print_tables(report: Report) -> None:
    console = Console(markup=False, highlight=False)

    def table(title: str, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        grid = Table(headings[0], box=box.SIMPLE_HEAD, show_edge=False)
        for heading in headings[1:]:
            grid.add_column(heading, justify="right")
        for row in rows:
            grid.add_row(*row)
        console.print(f"\n{title}", style="bold")
        console.print(grid)

    pipeline = report.pipeline
    total_ms = sum(pipeline.stage_ms.values())
    console.print(f"fecgmon {report.version} on {report.machine}, {report.provider}")
    console.print(f"Signal: {report.signal}")
    table(
        f"Computing: {pipeline.times_real_time:.0f} times real time on one core",
        ("stage", "ms per s of signal", "share"),
        ((name, f"{ms:.3f}", f"{ms / total_ms:.0%}") for name, ms in pipeline.stage_ms.items()),
    )
    table(
        "Inference, ms a window",
        ("provider", "batch", *_LEVELS),
        ((i.provider, str(i.batch), *_cells(i.window_ms, 2)) for i in report.inference),
    )
    table(
        "The algorithm's delay (at - t), ms",
        ("event", *_LEVELS),
        ((kind, *_cells(delay, 0)) for kind, delay in pipeline.delay_ms.items()),
    )
    table(
        "Added by computing and sockets, ms from sending to arrival",
        ("streams", "events", *_LEVELS, "start/end", "CPU", "MB", "held"),
        (
            (
                str(trial.streams),
                str(trial.latency_ms.count if trial.latency_ms else 0),
                *_cells(trial.latency_ms, 1),
                f"{trial.turnover_ms.p99:.0f}" if trial.turnover_ms else "-",
                f"{trial.cpu_percent:.1f}%",
                f"{trial.memory_mb:.0f}",
                "yes" if trial.held else "no",
            )
            for trial in report.trials
        ),
    )
    bound = "at least " if all(trial.held for trial in report.trials) else ""
    timing = "staggered" if report.staggered else "in step"
    console.print(
        f"\nStreams held {timing}, with nothing lost and p99 within {HELD_P99_MS:g} ms: "
        f"{bound}{report.capacity}"
    )


def _cells(figures: Spread | None, digits: int) -> list[str]:
    return [f"{getattr(figures, level):.{digits}f}" if figures else "-" for level in _LEVELS]
