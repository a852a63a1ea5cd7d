"""Scores episodes against FHRMA's experts, and shows the analysis on CTU-UHB's cardiotocograms.

python bench/trace_analysis.py              # the shipped rules, and the cost
python bench/trace_analysis.py --validate   # rules chosen without the records they are scored on
python bench/trace_analysis.py --out plots  # also draws the CTU-UHB records
"""

import argparse
import csv
import itertools
import os
import time
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fecgmon.cardiotocogram import (
    Cardiotocogram,
    find_cardiotocograms,
    open_cardiotocogram,
    trace_events,
)
from fecgmon.events import Event
from fecgmon.readouts.rate_trace.analysis import TraceAnalysis
from fecgmon.readouts.rate_trace.baseline import BaselineRule
from fecgmon.readouts.rate_trace.episodes import EpisodeRule

KINDS = {-1: "deceleration", 1: "acceleration"}
OVERLAP_S = 5
FOLDS, SHUFFLES = 11, 20
RECORDS_A_PAGE = 5
BASELINE_GRID = list(itertools.product((0.45, 0.5), (100, 135, 200), (9, 11)))
EPISODE_GRID = {
    -1: list(itertools.product((0, 2, 4), (0.5, 1, 1.5), (150, 200, 250, 300), (0, 0.2))),
    1: list(itertools.product((3, 5, 7), (0.5, 1, 1.5), (35, 50, 70, 100), (0, 0.2))),
}

Spans = list[tuple[float, float]]
Labels = dict[tuple[str, str], Spans]


def read_labels(folder: Path) -> Labels:
    """By record and kind. Stretches marked unreliable are scored like any other."""
    labels = defaultdict(list)
    with (folder / "episodes.csv").open() as file:
        for row in csv.DictReader(file):
            labels[row["record"], row["kind"]].append((float(row["start_s"]), float(row["end_s"])))
    return labels


def counts(found: Spans, labelled: Spans) -> tuple[int, int, int]:
    """Those matched one to one, those found, and those labelled. Both lists are in order."""
    hits = ours = theirs = 0
    while ours < len(found) and theirs < len(labelled):
        (start, stop), (onset, end) = found[ours], labelled[theirs]
        is_hit = min(stop, end) - max(start, onset) >= OVERLAP_S
        hits += is_hit
        ours, theirs = ours + (is_hit or stop < end), theirs + (is_hit or stop >= end)
    return hits, len(found), len(labelled)


def f1(totals: np.ndarray) -> np.ndarray:
    return 2 * totals[..., 0] / (totals[..., 1] + totals[..., 2])


def score_shipped(records: list[Cardiotocogram], labels: Labels) -> None:
    totals, delays_s = {kind: np.zeros(3) for kind in KINDS.values()}, []
    for record in records:
        episodes = [event for event in trace_events(record) if event.type == "episode"]
        delays_s += [episode.at - episode.t - episode.seconds for episode in episodes]
        for kind, total in totals.items():
            found = [(e.t, e.t + e.seconds) for e in episodes if e.kind == kind]
            total += counts(found, labels[record.name, kind])
    print(f"FHRMA, {len(records)} records, shipped rules (chosen on these records):")
    for kind, (hits, found, labelled) in totals.items():
        shares = f"sensitivity {hits / labelled:.2f}, precision {hits / found:.2f}"
        print(f"  {labelled:.0f} {kind}s: F1 {f1(totals[kind]):.3f}, {shares}")
    print(f"  after their end by {np.median(delays_s):.0f} s (median), {max(delays_s):.0f} at most")


def validate(records: list[Cardiotocogram], labels: Labels) -> None:
    """Each fold is scored with the baseline and episode rules that did best on the others."""
    scored = {sign: [] for sign in KINDS}
    for baseline, record in itertools.product(BASELINE_GRID, records):
        analysis = TraceAnalysis(
            True, BaselineRule(*baseline), dict.fromkeys(KINDS, EpisodeRule(0, 0, 0, 0))
        )
        spells = [spell for bpm in record.fetal_bpm[0].tolist() for spell in analysis.add_rate(bpm)]
        spells += analysis.finish()
        for sign, kind in KINDS.items():
            for rule in itertools.starmap(EpisodeRule, EPISODE_GRID[sign]):
                found = [(s.start, s.stop) for s in spells if s.sign == sign and rule.accepts(s)]
                scored[sign].append(counts(found, labels[record.name, kind]))
    # (kinds, baseline rules, records, episode rules, counts)
    table = np.reshape(list(scored.values()), (2, len(BASELINE_GRID), len(records), -1, 3))

    def choose(among: np.ndarray) -> tuple[int, np.ndarray]:
        scores = f1(table[:, :, among].sum(axis=2))
        baseline = int(scores.max(axis=2).sum(axis=0).argmax())
        return baseline, scores[:, baseline].argmax(axis=1)

    rng, held_out = np.random.default_rng(0), np.zeros((SHUFFLES, 2, len(records), 3))
    for shuffle in held_out:
        folds = rng.permutation(len(records)) % FOLDS
        for own in (folds == fold for fold in range(FOLDS)):
            baseline, rules = choose(~own)
            shuffle[:, own] = table[[0, 1], baseline, :, rules][:, own]
    baseline, rules = choose(np.ones(len(records), bool))
    print(f"Cross-validated by record, mean of {SHUFFLES} splits into {FOLDS} folds:")
    for (sign, kind), each, rule in zip(KINDS.items(), held_out.mean(axis=0), rules, strict=True):
        resampled = each[rng.integers(len(records), size=(1000, len(records)))].sum(axis=1)
        low, high = np.percentile(f1(resampled), [2.5, 97.5])
        print(
            f"  {kind}s: F1 {f1(each.sum(axis=0)):.3f} (95% over records: {low:.2f} to {high:.2f})"
        )
        print(f"    best on all: {EpisodeRule(*EPISODE_GRID[sign][rule])}")
    print(f"  best on all: {BaselineRule(*BASELINE_GRID[baseline])}")


def plot(axes: Axes, record: Cardiotocogram, events: list[Event]) -> None:
    minutes = np.arange(len(record.fetal_bpm[0])) / 240
    axes.plot(minutes, record.fetal_bpm[0], "k", minutes, record.tocogram / 2, "C7", linewidth=0.4)
    traces = [event for event in events if event.type == "trace"]
    axes.plot([x.t / 60 for x in traces], [x.baseline or np.nan for x in traces], "C0")
    for event in events:
        if event.type == "episode":
            colour = "C2" if event.kind == "acceleration" else "C3"
            axes.axvspan(event.t / 60, (event.t + event.seconds) / 60, color=colour, alpha=0.2)
            axes.text(event.t / 60, 190, (event.timing or " ")[0])
        elif event.type == "contraction":
            axes.plot(event.peak / 60, 55, "^C7")
        elif event.type == "alarm" and event.name == "prolonged_deceleration" and event.active:
            axes.plot(event.at / 60, 200, "vC3")
    axes.set(ylim=(0, 210), xlim=(0, 90), ylabel=f"{record.name}, bpm")


def describe(records: list[Cardiotocogram], out: Path | None) -> None:
    """CTU-UHB has no labels, so the plots are the check."""
    began = time.process_time()
    results = [
        (r, [e for e in trace_events(r) if e.type not in ("rate", "uterus")]) for r in records
    ]
    cpu_s, seconds = time.process_time() - began, sum(record.seconds for record in records)
    events = [event for _, own in results for event in own]
    print(f"CTU-UHB, {len(records)} records, {seconds / 3600:.1f} hours:")
    print(f"  {1000 * cpu_s / seconds:.3f} ms of CPU for each second")
    traces = [event for event in events if event.type == "trace"]
    for name in ("baseline", "variability", "short_term_variation_ms", "contractions"):
        known = [value for trace in traces if (value := getattr(trace, name)) is not None]
        spread = np.percentile(known, [5, 50, 95]).round(1)
        print(f"  {name}: known {len(known) / len(traces):.0%} of the time; 5/50/95%: {spread}")
    print(" ", dict(Counter((e.kind, e.timing) for e in events if e.type == "episode")))
    print(" ", dict(Counter(e.name for e in events if e.type == "alarm" and e.active)))
    for page, first in enumerate(range(0, len(results) if out else 0, RECORDS_A_PAGE), 1):
        figure = Figure(figsize=(20, 12), layout="constrained")
        for axes, result in zip(figure.subplots(RECORDS_A_PAGE), results[first:], strict=False):
            plot(axes, *result)
        figure.supxlabel("minutes; blue: baseline, green and red: episodes, red arrow: prolonged")
        out.mkdir(parents=True, exist_ok=True)
        figure.savefig(out / f"page{page}.png")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--validate", action="store_true", help="cross-validate the rules")
    parser.add_argument("--out", type=Path, help="folder for the plots")
    arguments = parser.parse_args()
    data = Path(os.environ.get("FECGMON_DATA", "../shared/data"))
    if not ((data / "fhrma").is_dir() and (data / "ctu-uhb").is_dir()):
        parser.error(f"{data} lacks fhrma or ctu-uhb: set FECGMON_DATA")
    fhrma, ctu = (
        [open_cardiotocogram(path) for path in find_cardiotocograms([data / name])]
        for name in ("fhrma", "ctu-uhb")
    )
    labels = read_labels(data / "fhrma")
    score_shipped(fhrma, labels)
    if arguments.validate:
        validate(fhrma, labels)
    describe(ctu, arguments.out)


if __name__ == "__main__":
    main()
