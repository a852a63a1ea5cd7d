"""The labour records, against their scalp leads."""

from pathlib import Path

import numpy as np

from bench.accuracy.tables import Row, Table
from fecgmon.offline import play
from fecgmon.readers import open_recording
from fecgmon.readers.scalp import find_scalp
from fecgmon.settings import Settings
from fecgmon_models.datasets import data_folder, fold_of
from fecgmon_tools.evaluation.shape import IntervalScore, ShapeScore, score_shapes

_NO_SHAPE = ShapeScore(0, 0.0, *[IntervalScore(0.0, 0.0, np.nan)] * 2)


def labour_table(folds: Path | None, records: int | None) -> Table:
    paths = [
        path
        for pattern in ("adfecgdb/*.edf", "labour/*.hea")
        for path in sorted(data_folder().glob(pattern))
    ]
    scores = {path.stem: _score(path, folds) for path in paths[:records]}
    rows = [_row(name, [score]) for name, score in scores.items()]
    basis = (
        "Beats by weights that never saw the woman."
        if folds
        else "Beats by the shipped weights: **training-set figures**."
    )
    return Table(
        "Labour records against the scalp", basis, [*rows, _row("all", [*scores.values()])]
    )


def _score(path: Path, folds: Path | None) -> ShapeScore:
    recording = open_recording(path)
    scalp = find_scalp(recording)
    if scalp is None:
        raise FileNotFoundError(f"{path} has no scalp lead")
    model = folds / f"fold{fold_of(path.stem)}" / "wnet.onnx" if folds else None
    events = list(play(recording, Settings(model=model)))
    return score_shapes(events, scalp.read(), scalp.fs) or _NO_SHAPE


def _row(name: str, scores: list[ShapeScore]) -> Row:
    row: Row = {
        "Record": name,
        "Shapes": sum(score.shapes for score in scores),
        "Correlation": float(np.mean([score.correlation for score in scores])),
    }
    for wave, intervals in (("PR", [s.pr for s in scores]), ("QT", [s.qt for s in scores])):
        given, both, errors = np.transpose(intervals)
        row[f"{wave} given %"] = round(given.mean())
        row[f"{wave} in both %"] = round(both.mean())
        row[f"{wave} differs ms"] = float(np.nansum(errors * both) / (both.sum() or np.nan))
    return row
