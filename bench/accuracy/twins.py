"""Twins: half-real, simulated, and single pregnancies that are taken for twins."""

from dataclasses import replace

import numpy as np

from bench.accuracy.run import Run
from bench.accuracy.tables import Row, Table, beat_row
from bench.scenarios import measures
from bench.scenarios.changes import ONSET_S, changed_shape
from bench.scenarios.signals import recorded
from bench.scenarios.twins import half_real, pairs, simulated_twins
from fecgmon.events import Alarm
from fecgmon.settings import Settings
from fecgmon_tools.evaluation.figures import Scored
from fecgmon_tools.evaluation.trial import Trial, score_events

#: Under this share of right beats, a number has followed the other twin for a while.
_MIXED_PRECISION = 85


def _score(run: Run, trials: list[Trial], settings: list[Settings], fetuses: int) -> list[Scored]:
    settings = [replace(each, fetuses=fetuses) for each in settings]
    return [score for scores in run.map(Trial.score_each, trials, settings) for score in scores]


def _identity(trial: Trial, settings: Settings) -> tuple[bool, bool]:
    """Whether `twin_identity_lost` was raised, and whether a number went to the other twin."""
    events = trial.play(replace(settings, fetuses=2))
    said = any(isinstance(e, Alarm) and e.name == "twin_identity_lost" for e in events)
    precision = [score.beats.precision for score in score_events(events, trial.truth, 2)]
    return said, bool(np.nanmin(precision) < _MIXED_PRECISION)


def twins(run: Run) -> list[Table]:
    chosen = pairs(run.paths("set-a"))
    records = {path: recorded(path) for path in run.paths("set-a")}
    settings, real = [run.settings_for(host) for host, _ in chosen], []
    for size, fetuses in (1, 2), (0.7, 2), (1, 1):
        trials = [half_real(records[a], records[b], size, n) for n, (a, b) in enumerate(chosen)]
        row = {"Signal": f"half-real twins, the second at {size}", "--fetuses": fetuses}
        real.append(row | beat_row(_score(run, trials, settings, fetuses)))
    paths = run.paths("set-a") + run.paths("ADFECGDB") + run.paths("labour")
    scores = _score(run, [recorded(p) for p in paths], [run.settings_for(p) for p in paths], 2)
    second = float(np.mean([score.second_rate_coverage for score in scores]))
    row = {"Signal": "single pregnancies", "--fetuses": 2}
    real.append(row | beat_row(scores) | {"Second rate %": second})

    simulated, stops, settings = [], [], [run.settings] * run.seeds
    for snr_db in (6, 12):
        trials = [simulated_twins(seed, snr_db=snr_db) for seed in range(run.seeds)]
        simulated.append({"SNR dB": snr_db} | beat_row(_score(run, trials, settings, 2)))
    for twin in (1, 2):
        trials = [simulated_twins(seed, 30, stops=twin) for seed in range(run.seeds)]
        scores = _score(run, trials, settings, 2)
        waits_s = [measures.rate_lingers_s(s, ONSET_S) for s in scores if s.twin == twin]
        kept = [measures.rate_kept(s, ONSET_S) for s in scores if s.twin != twin]
        row = {
            "Stops": f"twin {twin}",
            "Its rate gone within 5 s": f"{sum(wait <= 5 for wait in waits_s)} of {len(waits_s)}",
            "The other's rate kept, % of the time": 100 * float(np.mean(kept)),
        }
        stops.append(row)
    identity: list[Row] = []
    for name, change in ("as they are", None), ("leads swapped at 12 s", changed_shape):
        trials = [half_real(records[a], records[b], 1, n) for n, (a, b) in enumerate(chosen)]
        trials = [change(trial) for trial in trials] if change else trials
        models = [run.settings_for(host) for host, _ in chosen]
        said, swapped = np.transpose(run.map(_identity, trials, models))
        row = {"Runs": len(trials), "Alarm": int(said.sum())}
        identity.append({"Signal": name} | row | {"Swapped unsaid": int((swapped & ~said).sum())})
    return [
        Table("Twins' identity, half-real", run.real_basis, identity),
        Table("Twins, four leads", run.real_basis, real),
        Table("Simulated twins (c5), eight leads", run.simulated_basis, simulated),
        Table("One simulated twin stops", run.simulated_basis, stops),
    ]
