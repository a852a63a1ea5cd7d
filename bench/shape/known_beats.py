"""The half-real signals through the whole monitor: intervals, changes, and what is not there."""

from collections.abc import Sequence

import numpy as np

from bench.accuracy.tables import Row, Table
from bench.shape.half_real import FS, LEADS, LENGTHENING_S, FetalBeat, fetal_beats, scene
from fecgmon import Monitor
from fecgmon.events import Shape
from fecgmon.signals import Samples

#: The beat changes after this long, and the change has `_ALLOWED_S` to show.
_CHANGE_S, _ALLOWED_S = 95, 90
_SETTLED_S = 60
_ABSENT_S = 65


def half_real_tables(*, held_out: bool, records: int | None) -> list[Table]:
    beats = fetal_beats(held_out=held_out)[:records]
    part = "held-out" if held_out else "tuning"
    basis = f"Half-real, shipped weights: {len(beats)} records of the {part} part."

    def shapes(beat: FetalBeat, seconds: float, seed: int, later: FetalBeat | None) -> list[Shape]:
        return _play(scene(beat, seconds, held_out=held_out, later=later, seed=seed).samples)

    longer = [shapes(beat, 2 * _CHANGE_S, 0, beat.with_longer_qt()) for beat in beats]
    taller = [shapes(beat, 2 * _CHANGE_S, 1, beat.with_t_times(2)) for beat in beats]
    steady = [
        (beat, shape)
        for runs in (longer, taller)
        for beat, run in zip(beats, runs, strict=True)
        for shape in run
        if shape.at <= _CHANGE_S
    ]
    intervals = [
        _interval_row("all", steady),
        _interval_row(
            f"after {_SETTLED_S} s", [pair for pair in steady if pair[1].at > _SETTLED_S]
        ),
    ]
    growth = [beat.with_t_times(2).t_qrs / beat.t_qrs - 1 for beat in beats]
    changes = [
        _change_row(
            "QT 40 ms longer", [_change(run, "qt_ms", LENGTHENING_S * 1000) for run in longer]
        ),
        _change_row(
            "T doubled",
            [
                _change(run, "t_qrs", size, relative=True)
                for run, size in zip(taller, growth, strict=True)
            ],
        ),
    ]
    without = {
        "No T wave, nor U": ("qt_ms", [beat.with_t_times(0, u_too=True) for beat in beats]),
        "No T wave, U kept": ("qt_ms", [beat.with_t_times(0) for beat in beats]),
        "No P wave": ("pr_ms", [beat.without_p() for beat in beats]),
    }
    absent = [
        _absent_row(name, field, [shapes(beat, _ABSENT_S, 2, None) for beat in forms])
        for name, (field, forms) in without.items()
    ]
    alone = (scene(beat, _ABSENT_S, held_out=held_out, seed=3) for beat in beats)
    absent.append(_absent_row("No fetus", "beats", [_play(s.maternal + s.noise) for s in alone]))
    return [
        Table("Intervals against the cardiologist's", basis, intervals),
        Table(f"Changes, {_ALLOWED_S} s on", basis, changes),
        Table("What is not there", basis, absent),
    ]


def _play(samples: Samples) -> list[Shape]:
    monitor = Monitor(FS, LEADS)
    return [event for event in monitor.feed(samples) + monitor.finish() if isinstance(event, Shape)]


def _interval_row(name: str, pairs: Sequence[tuple[FetalBeat, Shape]]) -> Row:
    row: Row = {"Shapes": name, "Count": len(pairs)}
    for wave in ("PR", "QRS", "QT"):
        field = f"{wave.lower()}_ms"
        found = np.array([getattr(shape, field) for _, shape in pairs], float)
        errors = (found - [beat.intervals_ms[field] for beat, _ in pairs])[np.isfinite(found)]
        row[f"{wave} given %"] = round(100 * len(errors) / max(len(pairs), 1))
        row[f"{wave} error ms"] = float(np.abs(errors).mean()) if len(errors) else np.nan
    return row


def _change(run: list[Shape], field: str, size: float, *, relative: bool = False) -> float:
    """The share of `size` by which the newest shape differs from the last before the change."""
    ends = _CHANGE_S, _CHANGE_S + _ALLOWED_S
    newest = [
        [getattr(s, field) for s in run if end - 12 < s.at <= end][-1:] or [None] for end in ends
    ]
    before, after = np.array(newest, float).ravel()
    return float((after / before - 1 if relative else after - before) / size)


def _change_row(name: str, shares: list[float]) -> Row:
    known = 100 * np.array(shares)[np.isfinite(shares)]
    return {
        "Change": name,
        "Records": len(shares),
        "Given before and after": len(known),
        "Shows 80% or more": int((known >= 80).sum()),
        "Median % of its size": float(np.median(known)) if len(known) else np.nan,
    }


def _absent_row(name: str, field: str, runs: list[list[Shape]]) -> Row:
    wrong = [sum(getattr(shape, field) is not None for shape in run) for run in runs]
    return {
        "Case": name,
        "Shapes": sum(map(len, runs)),
        "That give it": sum(wrong),
        "In records": sum(map(bool, wrong)),
    }
