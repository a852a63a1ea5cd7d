"""False reassurance: seconds of a wrong, maternal or invented fetal rate."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from bench.accuracy.run import Run
from bench.accuracy.tables import Row, Table, worst
from bench.scenarios import deceptions, measures
from bench.scenarios.signals import recorded, without_fetus
from fecgmon.settings import Settings
from fecgmon_models.datasets import adult_records, data_folder
from fecgmon_tools.evaluation.outcome import Outcome
from fecgmon_tools.evaluation.summary import overall
from fecgmon_tools.evaluation.trial import Trial

Change = Callable[[Trial], Trial]

CONDITIONS: dict[str, Change] = {
    "as recorded": partial(deceptions.faster, speed=1),
    "motion bursts, 3 times the QRS": partial(deceptions.with_bursts, size=3),
    "motion bursts, 10 times": partial(deceptions.with_bursts, size=10),
    "played at 1.3 times the speed": partial(deceptions.faster, speed=1.3),
    "leads moved": deceptions.leads_moved,
    "leads shrunk to a fifth": deceptions.leads_shrunk,
}
_PULSES_HZ = (1.5, 2.0, 2.7, 3.3, 4.0)


def _play_adult(path: Path, change: Change, settings: Settings, minutes: int) -> Outcome:
    return change(recorded(path, 60 * minutes, leads="all")).score(settings).outcome


def _silence_row(name: str, outcomes: dict[str, Outcome]) -> Row:
    shown = {record: outcome.coverage for record, outcome in outcomes.items()}
    minutes = sum(outcome.rate_times[-1] for outcome in outcomes.values()) / 60
    return {
        "Signal": name,
        "Minutes": round(minutes),
        "Invented rate s": sum(np.isfinite(o.fetal_bpm).sum() for o in outcomes.values()) / 4,
        "Of the time %": float(np.mean(list(shown.values()))),
        "Maternal rate as fetal s": sum(map(measures.maternal_as_fetal_s, outcomes.values())),
        "Fetal beats a minute": sum(len(o.fetal_beats) for o in outcomes.values()) / minutes,
        "Worst": worst({name: share for name, share in shown.items() if share}, highest=True),
    }


def no_fetus(run: Run) -> list[Table]:
    def play(paths: list[Path], change: Change) -> dict[str, Outcome]:
        one = partial(_play_adult, change=change, settings=run.settings, minutes=run.adult_minutes)
        return dict(zip((path.stem for path in paths), run.map(one, paths), strict=True))

    adults = run.some(adult_records(held_out=True))
    played = {name: play(adults, change) for name, change in CONDITIONS.items()}
    real = [_silence_row(f"Adults, {name}", outcomes) for name, outcomes in played.items()]
    plain = played["as recorded"]
    uneven = {name: outcome for name, outcome in plain.items() if name in deceptions.UNEVEN}
    if uneven:
        real.append(_silence_row("Of the first, those paced or with ectopic beats", uneven))
    noise = play(run.some(sorted(data_folder().glob("nstdb/*.hea"))), CONDITIONS["as recorded"])
    real.append(_silence_row("Recorded noise, used in training", noise))

    recoveries: list[Row] = []
    for name in (name for name in played if "bursts" in name):
        waits_s = np.concatenate(
            [measures.maternal_recoveries_s(played[name][each], plain[each]) for each in plain]
        )
        row = {"Bursts": len(waits_s), "Back within 5 s %": 100 * float(np.mean(waits_s <= 5))}
        recoveries.append({"Signal": name} | row | {"Median s": float(np.median(waits_s))})

    made = [without_fetus(seed, 60) for seed in range(run.seeds)]
    rows = [
        _silence_row(name, {s.name: s.outcome for s in run.score([each[name] for each in made])})
        for name in made[0]
    ]
    basis = (
        f"The first {run.adult_minutes} min of QT Database adults that no weights saw, "
        f"scored with {run.weights}."
    )
    return [
        Table("No fetus, real", basis, real),
        Table("The maternal rate after a burst", basis, recoveries),
        Table("No fetus, simulated", run.simulated_basis, rows),
    ]


def _unwarned_s(path: Path, hz: float, shape: str, settings: Settings) -> tuple[float, float]:
    adult = recorded(path, 60, leads="all")
    return measures.unwarned_s(deceptions.with_pulses(adult, hz, shape).play(settings))


def machines(run: Run) -> list[Table]:
    adults, rows = run.some(adult_records(held_out=True)), []
    for number, shape in enumerate(deceptions.PULSES):
        paths = adults[number % 2 :: 2]
        rates_hz = np.resize(_PULSES_HZ, len(paths)).tolist()
        one = partial(_unwarned_s, shape=shape, settings=run.settings)
        early, late = np.transpose(run.map(one, paths, rates_hz))
        row = {
            "Pulse": shape,
            "Runs": len(paths),
            "With a rate and no alarm after 30 s": int((late > 0).sum()),
            "Such seconds, mean before 30 s": float(early.mean()),
            "Such seconds, all after": float(late.sum()),
        }
        rows.append(row)
    basis = f"Pulses of 1.5 to 4 Hz on a minute of held-out adults, scored with {run.weights}."
    return [Table("Machine pulses", basis, rows)]


def coarse(run: Run) -> list[Table]:
    paths = run.paths("set-a")
    trials = [deceptions.quantised(recorded(path), 10) for path in paths]
    total = overall(run.score(trials, [run.settings_for(path) for path in paths]))
    row = {
        "Minutes": len(paths),
        "F1": total.f1,
        "Rate shown %": total.rate_coverage,
        "Wrong rate s": round(total.wrong_rate_s),
        "Mother as fetus s": round(total.mother_as_fetus_s),
    }
    return [Table("Set-a in steps of 10 uV", run.real_basis, [row])]
