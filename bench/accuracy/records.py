"""The sections on labelled records, and on the range of rates."""

from pathlib import Path

import numpy as np

from bench.accuracy.run import Run
from bench.accuracy.tables import Row, Table, beat_row, rate_range_row, worst
from bench.scenarios.changes import played_at
from bench.scenarios.signals import fecgsyndb_minute, recorded
from fecgmon.settings import Settings
from fecgmon_models.datasets import data_folder
from fecgmon_tools.evaluation.figures import Scored
from fecgmon_tools.evaluation.plots import summary_figure
from fecgmon_tools.evaluation.summary import calibration, overall, pooled_delays_s

#: The excerpts are left out, as they repeat minutes of ADFECGDB.
FETAL_SETS = ("set-a", "ADFECGDB", "labour")


def _rate_row(scores: list[Scored]) -> Row:
    total = overall(scores)
    return {
        "Rate RMSE bpm": total.rate_rmse_bpm,
        "Rate shown %": total.rate_coverage,
        "Mother as fetus s": round(total.mother_as_fetus_s),
    }


def set_a(run: Run) -> list[Table]:
    scores = run.scores("set-a")
    run.keep("set-a", scores)
    row = beat_row(scores) | _rate_row(scores)
    return [Table("Set-a, four leads", run.real_basis, [row])]


def labour(run: Run) -> list[Table]:
    run.keep("labour", run.scores("ADFECGDB", "labour"))
    rows = []
    for names in (("ADFECGDB",), ("labour",), ("ADFECGDB", "labour")):
        scores = run.scores(*names)
        rows.append({"Set": " and ".join(names)} | beat_row(scores) | _rate_row(scores))
    return [Table("In labour, four leads", run.real_basis, rows)]


def single_lead(run: Run) -> list[Table]:
    scores = run.score_files(run.paths("set-a"), each_lead=True)
    summary_figure(scores, "Set-a, each lead alone").savefig(run.out / "single-lead.png")
    row = beat_row(scores) | _rate_row(scores)
    return [Table("Set-a, each lead alone", run.real_basis, [row])]


def fecgsyndb(run: Run) -> list[Table]:
    (score,) = run.score([fecgsyndb_minute(data_folder() / "fecgsyndb")])
    run.keep("fecgsyndb", [score])
    figures = score.figures()
    row = {
        "F1": figures.f1,
        "Fetal correlation": figures.fetal_correlation,
        "Maternal correlation": figures.maternal_correlation,
    }
    basis = f"Simulated by FECGSYN and never trained on, scored with {run.weights}."
    return [Table("One minute of FECGSYNDB, channel 19 alone", basis, [row])]


def maternal(run: Run) -> list[Table]:
    scores = [s for s in run.scores("set-a", "ADFECGDB excerpts") if len(s.maternal_labels)]
    f1 = overall(scores).maternal_f1
    row = {
        "Records": len(scores),
        "F1": f1,
        "Worst F1": worst({score.name: score.figures().maternal_f1 for score in scores}),
    }
    basis = "Real records. The maternal detector has no weights, so these are not cross-validated."
    return [Table("Maternal beats", basis, [row])]


def _score_at_speed(path: Path, settings: Settings, factor: float) -> Scored:
    return played_at(recorded(path), factor).score(settings)


def speed(run: Run) -> list[Table]:
    paths = [path for name in FETAL_SETS for path in run.paths(name)]
    rows = []
    for factor in (0.6, 1.35):
        scores = run.map(
            _score_at_speed, paths, map(run.settings_for, paths), [factor] * len(paths)
        )
        rows.append({"Speed": f"{factor}x"} | rate_range_row(scores))
    return [Table("Real records played slower and faster", run.real_basis, rows)]


def rates(run: Run) -> list[Table]:
    pairs = [
        *((fetal, 80) for fetal in (40, 50, 70, 100, 140, 180, 210, 240, 280)),
        *((140, mother) for mother in (30, 40, 60, 110, 160, 180, 220)),
        *((fetal, mother) for fetal in (50, 240) for mother in (40, 180)),
    ]
    rows = []
    for fetal, mother in pairs:
        scores = run.score(run.simulations(fetal_bpm=fetal, maternal_bpm=mother))
        row = {"Fetal bpm": fetal, "Maternal bpm": mother} | rate_range_row(scores)
        known = np.concatenate([s.outcome.maternal_bpm[s.outcome.rate_times > 8] for s in scores])
        right = 100 * float(np.mean(np.abs(known / mother - 1) <= 0.1))
        rows.append(row | {"Maternal F1": overall(scores).maternal_f1, "Maternal rate %": right})
    return [Table("The range of rates", run.simulated_basis, rows)]


def delay(run: Run) -> list[Table]:
    rows = []
    for name in FETAL_SETS:
        scores = run.scores(name)
        total, delays_s = overall(scores), pooled_delays_s(scores)
        row = {
            "Set": name,
            "Median s": total.delay_median_s,
            "95% within s": total.delay_p95_s,
            "Longest s": float(max(delays_s, default=np.nan)),
            "Worst": worst({s.name: s.figures().delay_p95_s for s in scores}, highest=True),
        }
        rows.append(row)
    return [Table("Fetal beat delay after start-up", run.real_basis, rows)]


def timing(run: Run) -> list[Table]:
    scores = run.scores("ADFECGDB")
    total = overall(scores)
    row = {
        "Mean distance ms": total.timing_error_ms,
        "Interval error SD ms": total.interval_error_ms,
        "Worst": worst({s.name: s.beats.interval_error_ms for s in scores}, highest=True),
    }
    return [Table("Beat timing against ADFECGDB's scalp labels", run.real_basis, [row])]


def claims(run: Run) -> list[Table]:
    """Four leads are seldom wrong, so single leads are shown too: they fill the low bands."""
    tables = []
    for name, scores in (
        ("four leads", run.scores(*FETAL_SETS)),
        ("set-a's leads alone", run.score_files(run.paths("set-a"), each_lead=True)),
    ):
        summary_figure(scores, name).savefig(run.out / f"calibration-{len(tables) + 1}.png")
        rows: list[Row] = [
            {
                "Claim": f"{band.measure} {band.low:.2f}-{band.high:.2f}",
                "Beats or epochs": band.count,
                "Mean claim": band.mean,
                "Right %": band.right,
            }
            for band in calibration(scores)
        ]
        tables.append(
            Table(f"Accuracy against confidence and quality, {name}", run.real_basis, rows)
        )
    return tables
