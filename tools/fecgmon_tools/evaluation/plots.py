"""Pictures of an evaluation."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fecgmon_tools.evaluation.figures import Scored
from fecgmon_tools.evaluation.summary import (
    by_case_and_snr,
    by_origin,
    calibration,
    pooled_delays_s,
)
from fecgmon_tools.output.pictures import ROLE_COLOURS, plain_label

_FETAL, _MATERNAL = ROLE_COLOURS["fetal"], ROLE_COLOURS["maternal"]
_LABELS, _WRONG = "#999999", "#d55e00"
_WORST_SHOWN = 30
_DPI = 110


def write_plots(scores: Sequence[Scored], folder: Path) -> None:
    """summary-real.png and summary-simulated.png as they apply, and NN-RECORD.png for each."""
    folder.mkdir(parents=True, exist_ok=True)
    for origin, group in by_origin(scores).items():
        summary_figure(group, f"{len(group)} {origin}").savefig(folder / f"summary-{origin}.png")
    for number, score in enumerate(scores, 1):
        # The number keeps apart records of one name from different folders.
        name = re.sub(r"[^\w-]", "_", score.name)[:100]
        record_figure(score).savefig(folder / f"{number:02d}-{name}.png")


def record_figure(score: Scored) -> Figure:
    """The rates over time against the labels', with each wrong beat, over the monitor's claims."""
    outcome, beats, labels = score.outcome, score.beats, np.unique(score.fetal_labels)
    figure = Figure(figsize=(12, 5), dpi=_DPI, layout="constrained")
    rates, claims = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    for times, style, name in ((labels, ".", "labels"), (outcome.fetal_beats, "+", "beats found")):
        if len(times):
            colour = _LABELS if style == "." else _FETAL
            rates.plot(times[1:], 60 / np.diff(times), style, color=colour, ms=4, label=name)
    rates.plot(outcome.rate_times, outcome.fetal_bpm, color=_FETAL, lw=1, label="fetal rate")
    rates.plot(outcome.rate_times, outcome.maternal_bpm, color=_MATERNAL, label="maternal rate")
    if len(labels):
        missed = score.fetal_labels[np.isnan(beats.errors_s)]
        false = outcome.fetal_beats[beats.counted & ~beats.correct]
        rates.plot(missed, np.full(len(missed), 36), "v", color=_WRONG, label="missed")
        rates.plot(false, np.full(len(false), 44), "x", color=_WRONG, label="false")
    rates.set(ylim=(30, 250), ylabel="bpm")
    rates.set_title(plain_label(score.name) + (f": F1 {beats.f1:.2f}" if len(labels) else ""))
    rates.legend(loc="upper right", ncols=6, fontsize="small")
    rates.grid(alpha=0.3)
    claims.plot(outcome.fetal_beats, outcome.confidence, ".", color=_FETAL, ms=3)
    claims.plot(outcome.rate_times, outcome.quality, color="black", lw=1)
    claims.set(ylim=(-0.05, 1.05), xlabel="seconds", ylabel="quality (line),\nconfidence")
    return figure


def summary_figure(scores: Sequence[Scored], title: str) -> Figure:
    figure = Figure(figsize=(12, 8), dpi=_DPI, layout="constrained")
    last = "waveforms" if by_case_and_snr(scores) else "timing"
    panels = figure.subplot_mosaic([["f1", "calibration"], ["f1", "delay"], ["f1", last]])
    figure.suptitle(plain_label(title))
    _draw_f1(panels["f1"], scores)
    _draw_calibration(panels["calibration"], scores)
    delays_s = pooled_delays_s(scores)
    panels["delay"].hist(delays_s, bins=50, range=(0, delays_s.max(initial=2)), color=_FETAL)
    panels["delay"].set(xlabel="beat delay after start-up, s", ylabel="beats")
    (_draw_waveforms if last == "waveforms" else _draw_timing)(panels[last], scores)
    return figure


def _draw_f1(axes: Axes, scores: Sequence[Scored]) -> None:
    labelled = [
        (score.beats.f1, plain_label(score.name)) for score in scores if len(score.fetal_labels)
    ]
    worst = sorted(labelled)[:_WORST_SHOWN]
    axes.plot([f1 for f1, _ in worst], range(len(worst)), "o", color=_FETAL)
    axes.set_yticks(range(len(worst)), [name for _, name in worst], fontsize="small")
    axes.set(xlabel="fetal F1, %", title=f"The worst {len(worst)} of {len(labelled)}")
    axes.invert_yaxis()
    axes.grid(alpha=0.3)


def _draw_calibration(axes: Axes, scores: Sequence[Scored]) -> None:
    bands = calibration(scores)
    for measure, name, colour in (
        ("confidence", "beats by confidence", _FETAL),
        ("quality", "rate epochs by quality", "black"),
    ):
        own = [band for band in bands if band.measure == measure]
        means, right = [band.mean for band in own], [band.right for band in own]
        axes.plot(means, right, "o-", color=colour, label=name)
    axes.plot([0, 1], [0, 100], ":", color=_LABELS)
    axes.set(xlabel="claimed", ylabel="right, %")
    axes.legend(fontsize="small", loc="lower right")


def _draw_timing(axes: Axes, scores: Sequence[Scored]) -> None:
    errors_ms = 1000 * np.concatenate([score.beats.errors_s for score in scores])
    axes.hist(errors_ms, bins=100, range=(-50, 50), color=_FETAL)
    axes.set(xlabel="beat less label, ms", ylabel="beats")


def _draw_waveforms(axes: Axes, scores: Sequence[Scored]) -> None:
    curves: dict[str, dict[float, float]] = {}
    for (case, snr_db), group in by_case_and_snr(scores).items():
        correlations = [score.fetal_waveform[0] for score in group]
        curves.setdefault(case, {})[snr_db] = float(np.mean(correlations))
    for case, curve in curves.items():
        axes.plot(list(curve), list(curve.values()), "o-", label=case)
    axes.set(xlabel="SNR, dB", ylabel="fetal waveform correlation")
    axes.legend(fontsize="small", ncols=4)
