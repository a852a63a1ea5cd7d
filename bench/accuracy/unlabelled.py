"""Real records with no fetal labels: what the monitor says of them, and pictures to judge it by."""

import numpy as np
from matplotlib.figure import Figure

from bench.accuracy.run import Run
from bench.accuracy.tables import Row, Table
from bench.scenarios.measures import maternal_as_fetal_s
from bench.scenarios.signals import recorded
from fecgmon.signals import RATE_HZ, Floats
from fecgmon.waveforms import Waveforms
from fecgmon_models.datasets import data_folder
from fecgmon_tools.evaluation.figures import Scored
from fecgmon_tools.evaluation.outcome import Outcome
from fecgmon_tools.evaluation.plots import record_figure
from fecgmon_tools.evaluation.scoring import known_mean
from fecgmon_tools.evaluation.trial import Trial

_STRIP_S = 8


def _median(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan


def _describe(run: Run, trial: Trial, name: str) -> tuple[Scored, Row]:
    """Plays a record, and draws its rates and its most uneven stretch."""
    score = trial.score(run.settings)
    outcome = score.outcome
    record_figure(score).savefig(run.out / f"{name}-rates.png")
    _strip(run, trial).savefig(run.out / f"{name}-strip.png")
    first_at = outcome.rate_known_at[np.isfinite(outcome.fetal_bpm)]
    return score, {
        "Leads": trial.samples.shape[1],
        "Fetal bpm": _median(outcome.fetal_bpm),
        "Maternal bpm": _median(outcome.maternal_bpm),
        "Rate shown %": outcome.coverage,
        "Mean quality": known_mean(outcome.quality),
        "First rate at s": float(min(first_at, default=np.inf)),
    }


def _strip(run: Run, trial: Trial) -> Figure:
    runs: list[Waveforms] = []
    outcome = Outcome.of(trial.play(run.settings, runs.append))
    beats = outcome.fetal_beats
    unevenness = np.abs(np.diff(beats, 2))
    starts = np.arange(0, max(trial.times[-1] - _STRIP_S, 1))
    start = max(starts, key=lambda s: unevenness[(beats[2:] - s) // _STRIP_S == 0].sum())

    rows = slice(round(start * RATE_HZ), round((start + _STRIP_S) * RATE_HZ))
    residual = np.concatenate([waveforms.trace("residual") for waveforms in runs])[rows, :6]
    figure = Figure(figsize=(14, 8), layout="constrained")
    panels = figure.subplots(residual.shape[1], sharex=True, squeeze=False)[:, 0]
    for axes, lead in zip(panels, residual.T, strict=True):
        axes.plot(start + np.arange(len(lead)) / RATE_HZ, lead, color="black", lw=0.6)
        for times, colour in ((beats, "#0072b2"), (outcome.maternal_beats, "#009e73")):
            axes.vlines(times, 0.9, 1, colors=colour, lw=2, transform=axes.get_xaxis_transform())
    panels[0].set_title("Residuals, with the fetal (blue) and maternal (green) beats found")
    panels[-1].set(xlim=(start, start + _STRIP_S), xlabel="seconds")
    return figure


def _table(run: Run, title: str, rows: list[Row]) -> list[Table]:
    basis = f"A real record with no fetal labels, never trained on, played with {run.weights}."
    return [Table(title, basis, rows)]


def daisy(run: Run) -> list[Table]:
    _, row = _describe(run, recorded(data_folder() / "daisy" / "foetal_ecg.dat"), "daisy")
    return _table(run, "DaISy", [row])


def nifeadb(run: Run) -> list[Table]:
    score, row = _describe(run, recorded(data_folder() / "nifeadb" / "ARR_07.hea"), "nifeadb")
    intervals_s = np.diff(score.outcome.fetal_beats)
    relative = intervals_s / _median(intervals_s)
    uneven = {
        "Intervals": len(relative),
        "Over 15% short": int((relative < 0.85).sum()),
        "Over 15% long": int((relative > 1.15).sum()),
    }
    return _table(run, "NIFEADB ARR_07, a fetal arrhythmia", [row | uneven])


def ninfea(run: Run) -> list[Table]:
    trial = recorded(data_folder() / "ninfea" / "12.hea")
    rows = [
        _describe(run, trial.with_samples(trial.samples[:, :: 24 // count]), f"ninfea-{count}")[1]
        for count in (4, 8, 24)
    ]
    return _table(run, "NInFEA 12, in the second trimester", rows)


def _mean_beat(run: Run, trial: Trial) -> tuple[Floats, Outcome]:
    """The mean residual around the fetal beats, each lead in units of its noise."""
    runs: list[Waveforms] = []
    outcome = Outcome.of(trial.play(run.settings, runs.append))
    residual = np.nan_to_num(np.concatenate([waveforms.trace("residual") for waveforms in runs]))
    residual /= np.median(np.abs(residual), axis=0)
    rows = np.round(outcome.fetal_beats * RATE_HZ).astype(int)[:, None] + np.arange(-8, 9)
    beats = residual[np.clip(rows, 0, len(residual) - 1)]
    return beats.sum(axis=0).ravel() / max(len(beats), 1), outcome


def week_32(run: Run) -> list[Table]:
    """A fetus keeps its shape and rate from one half to the other, and invented beats do not."""
    rows = []
    for name in ("ecgca868", "ecgca997"):
        trial = recorded(data_folder() / "nifecgdb" / f"{name}.edf")
        score, row = _describe(run, trial, name)
        halves = [_mean_beat(run, trial.with_samples(h)) for h in np.array_split(trial.samples, 2)]
        (first, _), (second, _) = halves
        bpm = [60 / _median(np.diff(outcome.fetal_beats)) for _, outcome in halves]
        sizes = np.linalg.norm(first) * np.linalg.norm(second)
        check = {
            "Maternal rate as fetal s": maternal_as_fetal_s(score.outcome),
            "Fetal beats a minute": 60 * len(score.outcome.fetal_beats) / trial.times[-1],
            "Halves alone: bpm": f"{bpm[0]:.0f}, {bpm[1]:.0f}",
            "Halves alone: shapes' correlation": float(first @ second / sizes) if sizes else np.nan,
        }
        rows.append({"Record": name} | row | check)
    return _table(run, "NIFECGDB: week 32, and real motion", rows)
