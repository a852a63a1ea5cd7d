"""The benchmark's figures as a picture."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator

from fecgmon_tools.benchmark.figures import Report, Spread
from fecgmon_tools.benchmark.load_test import HELD_P99_MS
from fecgmon_tools.output.pictures import save_figure


def save_plot(report: Report, file: Path) -> None:
    figure = Figure(figsize=(12, 7.5), dpi=110, layout="constrained")
    figure.suptitle(f"fecgmon {report.version} on {report.machine}; signal {report.signal}")
    (stages, inference), (delay, latency) = figure.subplots(2, 2)
    pipeline = report.pipeline

    stages.bar_label(
        stages.barh(list(pipeline.stage_ms), list(pipeline.stage_ms.values())), fmt=" %.2f"
    )
    stages.invert_yaxis()
    stages.margins(x=0.15)
    stages.set_title(f"Computing: {pipeline.times_real_time:.0f} times real time on one core")
    stages.set_xlabel("ms per second of signal")

    windows = {
        f"{i.provider.removesuffix('ExecutionProvider')}, batch {i.batch}": i.window_ms
        for i in report.inference
    }
    _median_bars(inference, windows, "Inference", "ms a window")
    _median_bars(delay, pipeline.delay_ms, "The algorithm's delay", "ms")

    measured = {trial.streams: trial.latency_ms for trial in report.trials if trial.latency_ms}
    for level in ("max", "p99", "p95", "p50"):
        values = [getattr(figures, level) for figures in measured.values()]
        latency.semilogy(list(measured), values, "o-", label=level)
    latency.axhline(HELD_P99_MS, color="grey", linestyle="--", label="limit for p99")
    latency.xaxis.set_major_locator(MaxNLocator(integer=True))
    latency.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    latency.yaxis.set_major_formatter("{x:g}")
    latency.minorticks_off()
    latency.set(title="Added by computing and sockets", xlabel="live streams", ylabel="ms")
    latency.legend()
    save_figure(figure, file)


def _median_bars(axes: Axes, rows: dict[str, Spread | None], title: str, unit: str) -> None:
    known = {name: figures for name, figures in rows.items() if figures}
    whiskers = [[0.0] * len(known), [figures.p99 - figures.p50 for figures in known.values()]]
    axes.barh(list(known), [figures.p50 for figures in known.values()], xerr=whiskers, capsize=4)
    axes.invert_yaxis()
    axes.set(title=title, xlabel=f"{unit}: median, with a line to p99")
