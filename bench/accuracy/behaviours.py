"""The sections that put the monitor in hard situations."""

import numpy as np

from bench.accuracy.run import Run
from bench.accuracy.tables import Row, Table, beat_row, worst
from bench.scenarios import changes, measures, signals
from fecgmon.readers.fecgsyndb import USUAL_LEADS
from fecgmon.simulator import CASES
from fecgmon_models.datasets import adult_records
from fecgmon_tools.evaluation.plots import record_figure, summary_figure
from fecgmon_tools.evaluation.scoring import known_mean
from fecgmon_tools.evaluation.summary import overall


def cases(run: Run) -> list[Table]:
    rows, everything = [], []
    drawn = {"leads": USUAL_LEADS, "fetal_bpm": None, "maternal_bpm": None}
    for case in CASES:
        for snr_db in (12,) if case == "none" else (0, 6, 12):
            scores = run.score(run.simulations(case=case, snr_db=snr_db, **drawn))
            total = overall(scores)
            waveforms = {
                "Fetal correlation": total.fetal_correlation,
                "Maternal correlation": total.maternal_correlation,
            }
            rows.append({"Case": case, "SNR dB": snr_db} | beat_row(scores) | waveforms)
            everything += scores
    summary_figure(everything, "The simulator's cases").savefig(run.out / "cases.png")
    basis = f"{run.simulated_basis} Of twins (c5), the one that was followed is scored."
    return [Table("The simulator's cases, eight leads", basis, rows)]


def rhythm(run: Run) -> list[Table]:
    rows = []
    for name, options, count in (
        ("deceleration", {"fetal_bpm": signals.deceleration_bpm}, None),
        ("premature", {"fetal_bpm": signals.premature_bpm}, measures.premature_beats_found),
        ("ectopics", {"case": "c4"}, measures.premature_beats_found),
        ("pauses", {"fetal_bpm": signals.pausing_bpm}, measures.pauses_kept),
    ):
        scores = run.score(run.simulations(45, **options))
        record_figure(min(scores, key=lambda s: s.beats.f1)).savefig(run.out / f"{name}.png")
        row = {"Rhythm": name} | beat_row(scores)
        if count is not None:
            found, total = np.sum([count(score) for score in scores], axis=0)
            row["Reported as they are"] = f"{found} of {total}"
        rows.append(row)
    basis = (
        f"{run.simulated_basis} The deceleration goes from 140 to 70 bpm in 10 s. Premature beats "
        "have the usual shape; ectopics are early and wide, in both hearts."
    )
    return [Table("Uneven rhythms", basis, rows)]


def equal_rates(run: Run) -> list[Table]:
    rows = []
    for fetal, mother in ((82, 80), (112, 110), (120, 120), (138, 140), (160, 80)):
        scores = run.score(run.simulations(45, fetal_bpm=fetal, maternal_bpm=mother))
        rows.append({"Fetal bpm": fetal, "Maternal bpm": mother} | beat_row(scores))
    return [Table("Hearts at nearly the same rate, or at double", run.simulated_basis, rows)]


def _wait_row(waits_s: dict[str, float], limit_s: float) -> Row:
    """A NaN wait is that of a record on which the question did not arise."""
    known = np.array([wait for wait in waits_s.values() if not np.isnan(wait)])
    in_time = int((known <= limit_s).sum())
    return {
        "Median s": float(np.median(known)) if len(known) else np.nan,
        f"Within {limit_s} s": f"{in_time} of {len(known)}",
        "Slowest": worst(waits_s, highest=True),
    }


def fetus_stops(run: Run) -> list[Table]:
    adults = [
        changes.fetus_added(signals.recorded(path, 30, leads="all"), seed)
        for seed, path in enumerate(run.some(adult_records(held_out=True)))
    ]
    half_real = f"A simulated fetus on held-out QT Database adults, scored with {run.weights}."
    tables = []
    for name, basis, trials in (
        ("simulated", run.simulated_basis, run.simulations()),
        ("real adults as mothers", half_real, adults),
    ):
        scores = run.score([changes.fetus_stopped(trial) for trial in trials])
        waits_s = {s.name: measures.rate_lingers_s(s, changes.ONSET_S) for s in scores}
        title = f"Time until the rate is gone when the fetus stops, {name}"
        tables.append(Table(title, basis, [_wait_row(waits_s, 4)]))
    return tables


def recovery(run: Run) -> list[Table]:
    tables = []
    for name, basis, trials, settings in run.origins(32):
        rows = []
        for disturbance, (spoil, since_s) in changes.DISTURBANCES.items():
            scores = run.score([spoil(trial) for trial in trials], settings)
            after = {
                "F1 from 5 s on": float(
                    np.mean([measures.f1_from(s, since_s + 5) for s in scores])
                ),
                "Wrong rate s": round(overall(scores).wrong_rate_s),
            }
            waits_s = {score.name: measures.recovery_s(score, since_s) for score in scores}
            rows.append({"Disturbance": disturbance} | after | _wait_row(waits_s, 5))
        tables.append(Table(f"Time until the right rate is back, {name}", basis, rows))
    return tables


def invariance(run: Run) -> list[Table]:
    tables = []
    for name, basis, trials, settings in run.origins(30):
        plain, rows = run.score(trials, settings), []
        for disguise, change in changes.DISGUISES.items():
            scores = run.score([change(trial) for trial in trials], settings)
            f1, distance_ms = np.transpose(list(map(measures.sameness, scores, plain)))
            row = {
                "Change": disguise,
                "F1 against the plain run": known_mean(f1),
                "Mean distance ms": known_mean(distance_ms),
                "Worst": worst({s.name: float(own) for s, own in zip(scores, f1, strict=True)}),
            }
            rows.append(row)
        tables.append(Table(f"The same beats from a changed signal, {name}", basis, rows))
    return tables


def leads(run: Run) -> list[Table]:
    rows = []
    others = [lead for lead in range(1, 33) if lead not in USUAL_LEADS]
    many = (*USUAL_LEADS, *(lead for index, lead in enumerate(others) if index % 3))
    for chosen in ((19,), signals.FOUR_LEADS, USUAL_LEADS, many):
        scores = run.score(run.simulations(leads=chosen, snr_db=3, fetal_db=-21))
        rows.append({"Leads": len(chosen)} | beat_row(scores))
    basis = f"{run.simulated_basis} The fetus is 21 dB below the mother, and the noise 3 dB."
    return [Table("A weak fetus with more and more leads", basis, rows)]
