"""What each part of the pipeline adds, measured by taking parts out of the real one."""

import contextlib
import dataclasses
from collections.abc import Iterator, Sequence
from pathlib import Path
from unittest import mock

import numpy as np
from scipy import signal

from bench.accuracy.run import Run
from bench.accuracy.tables import Row, Table
from fecgmon.beats import Detection
from fecgmon.cancellation.cycle_fit import METHODS
from fecgmon.fetal_qrs.peaks import Peak
from fecgmon.fetal_qrs.space_time_filter import SpaceTimeFilter
from fecgmon.fetal_qrs.tracker import Tracker
from fecgmon.pipeline import startup
from fecgmon.settings import Settings
from fecgmon.signals import Floats
from fecgmon.wnet.crossfade import NEWEST
from fecgmon.wnet.features import WINDOW
from fecgmon.wnet.model import Model, Window
from fecgmon_tools.evaluation.trial import score_record

#: Scored too if it is there. docs/paper-wnet.md has the command that trains it.
PAPER_MODEL = Path("runs/paper/wnet.onnx")
#: On the same 28 records, each seen whole (Jaeger et al. 2024).
PUBLISHED = {"Varanini 2014, offline": 99.21, "Power-MF, offline": 97.40}
PARTS = ("network", "tracker", "filter", "second reading")
_SHORTEST_INTERVAL = 62


def _plain_detector(_: Model, windows: Sequence[Window], waveforms: bool) -> list[Floats]:
    """Energy peaks of the spikiest source that reach half of a usual second's highest."""
    answers = []
    for window in windows:
        energy = np.convolve(window.sources[0, 0, 0] ** 2, np.hanning(9), "same")
        usual = np.median(energy.reshape(4, -1).max(axis=1))
        evidence = np.zeros(WINDOW, np.float32)
        evidence[signal.find_peaks(energy, usual / 2, distance=_SHORTEST_INTERVAL)[0]] = 1
        answers.append(np.stack([evidence, 0 * evidence, evidence])[:, -NEWEST:])
    return answers


def _threshold(_: Tracker, peaks: list[Peak], clarity: float) -> list[Detection]:
    return [Detection(t, 1.0, strength) for t, strength in peaks if strength > 0.5]


@contextlib.contextmanager
def _without(parts: Sequence[str]) -> Iterator[None]:
    reread = SpaceTimeFilter.reread
    stand_ins = {
        "network": [(Model, "infer", _plain_detector)],
        "tracker": [(Tracker, "_by_rhythm", _threshold)],
        "filter": [(SpaceTimeFilter, "refresh", lambda _: None)],
        "second reading": [
            (startup, "LONGEST_SEARCH", 0),
            (SpaceTimeFilter, "reread", lambda guide, span: 0 * reread(guide, span)),
        ],
    }
    with contextlib.ExitStack() as stack:
        for part in parts:
            for stand_in in stand_ins[part]:
                stack.enter_context(mock.patch.object(*stand_in))
        yield


def _f1(path: Path, settings: Settings, without: Sequence[str]) -> float:
    with _without(without):
        return score_record(path, settings, each_lead=False)[0].beats.f1


def parts(run: Run) -> list[Table]:
    def mean_f1(name: str, without: Sequence[str], changes: dict) -> float:
        paths = run.paths(name)
        settings = [dataclasses.replace(run.settings_for(path), **changes) for path in paths]
        return float(np.mean(run.map(_f1, paths, settings, [without] * len(paths))))

    def row(title: str, without: Sequence[str] = (), **changes: object) -> Row:
        return {
            "Pipeline": title,
            "Set-a": mean_f1("set-a", without, changes),
            "ADFECGDB": mean_f1("ADFECGDB", without, changes),
        }

    rows = [row(f"`{method}` and a plain detector", PARTS, subtract=method) for method in METHODS]
    rows += [row(f"+ {part}", PARTS[count:]) for count, part in enumerate(PARTS, 1)]
    others = (method for method in METHODS if method != Settings.subtract)
    rows += [row(f"whole, `--subtract {method}`", subtract=method) for method in others]
    rows += [row(f"whole, `--spatial {step}`", spatial=step) for step in ("amuse", "fastica")]
    if PAPER_MODEL.exists():
        f1 = mean_f1("set-a", (), {"model": PAPER_MODEL})  # It is too slow for more.
        rows.append({"Pipeline": "whole, with the narrow published W-Net", "Set-a": f1})
    rows += [{"Pipeline": name, "Set-a": f1} for name, f1 in PUBLISHED.items()]
    return [Table("What each part adds: mean F1, four leads", run.real_basis, rows)]
