"""Measures how well contractions are found, and prints Markdown tables."""

import argparse
import sys
from collections.abc import Sequence

import numpy as np
import wfdb
from scipy.signal import detrend, resample_poly, windows

from bench.accuracy.tables import Row, Table
from bench.contractions.records import FS, TPEHGT_FS, Labels, Score, read_labels, tpehgt
from bench.contractions.thresholds import cross_validate, events_of, levels_of
from fecgmon import InputError, Monitor, open_recording, play, simulate
from fecgmon.events import Contraction, Event, Rate, Uterus
from fecgmon.readouts.uterus import TocogramAnalysis
from fecgmon.readouts.uterus.activity import Thresholds
from fecgmon.signals import RATE_HZ, Samples
from fecgmon_models.datasets import data_folder

_SEEDS = 8
_ONSET_S = 200


def _alone(samples: Samples, fs: float) -> list[Event]:
    return events_of(levels_of(samples, fs), Thresholds())


def _row(name: str, women: Sequence[Labels], scores: Sequence[Score]) -> Row:
    found, disturbed, _ = np.sum(scores, axis=0)
    labelled = sum(len(woman.contractions) for woman in women)
    rests = sum(len(woman.rests) for woman in women)
    published = [(w.is_pregnant, score.published) for w, score in zip(women, scores, strict=True)]
    return {
        "Run": name,
        "Found": f"{found} of {labelled} ({found / labelled:.0%})",
        "Rests disturbed": f"{disturbed} of {rests} ({disturbed / rests:.0%})",
        "Published, pregnant": sum(count for is_pregnant, count in published if is_pregnant),
        "Published, not pregnant": " and ".join(str(n) for is_so, n in published if not is_so),
    }


def labelled(*, whole_pipeline: bool) -> Table:
    women, levels, shipped, single, belt = [], [], [], [], []
    for woman, leads, tocogram in tpehgt():
        women.append(woman)
        levels.append(levels_of(leads, FS))
        if whole_pipeline:
            monitor = Monitor(FS, leads.shape[1])
            shipped.append(woman.score(monitor.feed(leads) + monitor.finish()))
        else:
            shipped.append(woman.score(events_of(levels[-1], Thresholds())))
        single.append(woman.score(_alone(leads[:, :1], FS)))
        analysis = TocogramAnalysis(woman.name, TPEHGT_FS)
        events = analysis.process(tocogram) + analysis.finish(len(tocogram) / TPEHGT_FS)
        belt.append(woman.score(events))
    held_out, best = cross_validate(women, levels)
    path = "whole pipeline" if whole_pipeline else "readout alone"
    rows = [
        _row("Thresholds cross-validated by woman", women, held_out),
        _row(f"Shipped thresholds, {path} (training set)", women, shipped),
        _row("The same, first lead only", women, single),
        _row("The tocogram channel", women, belt),
    ]
    return Table("TPEHGT with an ECG laid over it", f"On all women the best are {best}.", rows)


def icelandic() -> Table:
    (path,) = data_folder().glob("icelandic/*.mat")
    labels, events = read_labels(path), list(play(open_recording(path)))
    found, _, published = labels.score(events)
    row: Row = {"Found": f"{found} of {len(labels.contractions)}", "Published": published}
    for heart in ("fetal", "maternal"):
        rates = [getattr(event, heart) for event in events if isinstance(event, Rate)]
        known = [rate for rate in rates if rate]
        row[f"{heart} bpm"] = f"{np.median(known):.0f}, {len(known) / len(rates):.0%} of the time"
    row["Longest delay, s"] = max(e.at - e.t for e in events if isinstance(e, Uterus))
    return Table("The Icelandic record", "The whole pipeline.", [row])


def movement() -> Table:
    quiet = [
        simulate(
            360, case="c3", seed=seed, snr_db=24, leads=(11, 14, 19, 22), contraction=np.zeros_like
        ).mixture
        for seed in range(_SEEDS)
    ]
    rows: list[Row] = []
    for record, name in (("em", "Electrode motion"), ("bw", "Baseline wander")):
        signals = wfdb.rdrecord(str(data_folder() / "nstdb" / record)).p_signal
        noise = resample_poly(signals, RATE_HZ, 360, padtype="line")
        for rms_uv in (15, 50, 200, 2000):
            row: Row = {"Noise": name, "RMS, uV": rms_uv}
            for seconds in (8, 20, 60):
                moved = (_moved(x, noise, seed, rms_uv, seconds) for seed, x in enumerate(quiet))
                during = Labels("", [(_ONSET_S, _ONSET_S + seconds)], [])
                row[f"{seconds} s"] = sum(during.score(_alone(x, RATE_HZ)).found for x in moved)
            rows.append(row)
    basis = f"Recorded noise on a simulated uterus at rest: false contractions in {_SEEDS} trials."
    return Table("Movement", basis, rows)


def _moved(quiet: Samples, noise: Samples, trial: int, rms_uv: float, seconds: int) -> Samples:
    count, spacing = seconds * RATE_HZ, len(noise) // (2 * _SEEDS)
    burst = np.hstack([noise[(2 * trial + pair) * spacing :][:count] for pair in (0, 1)])
    burst = detrend(burst, axis=0)
    burst *= rms_uv / burst.std(axis=0) * windows.tukey(count, 2 / seconds)[:, None]
    moved = quiet.copy()
    moved[_ONSET_S * RATE_HZ :][:count] += burst
    return moved


def chance() -> Table:
    rows: list[Row] = []
    for leads in ((19,), (11, 14, 19, 22)):
        made = (simulate(900, seed=100 + seed, leads=leads).mixture for seed in range(_SEEDS))
        events = [event for mixture in made for event in _alone(mixture, RATE_HZ)]
        hours = sum(isinstance(e, Uterus) and e.activity is not None for e in events) / 3600
        false = sum(isinstance(event, Contraction) for event in events)
        rows.append({"Leads": len(leads), "Hours with activity": hours, "Contractions": false})
    return Table("No contractions", "Simulated case c0, whose noise swells and fades.", rows)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.contractions", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="run TPEHGT through the readout alone")
    quick = parser.parse_args().quick
    for section in (lambda: labelled(whole_pipeline=not quick), icelandic, movement, chance):
        print(section().markdown(), flush=True)


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        sys.exit(str(error))
