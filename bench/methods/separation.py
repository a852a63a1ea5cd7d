"""Separation of DaISy and of simulations with known sources: python -m bench.methods.separation"""

from pathlib import Path
from typing import get_args

import numpy as np
from matplotlib.figure import Figure

from bench.methods.report import parser, print_table, save
from fecgmon.readers import open_recording
from fecgmon.readers.discovery import find_records
from fecgmon.readers.labels import find_labels
from fecgmon.signals import Floats, Samples
from fecgmon.simulator import simulate
from fecgmon.source_separation.algorithms import Method
from fecgmon.source_separation.whole import separate
from fecgmon_models.datasets import data_folder
from fecgmon_tools.output.pictures import ROLE_COLOURS

#: Samples, their rate and the true fetal beats.
Cases = list[tuple[Samples, float, Floats]]
METHODS = get_args(Method)
SIMULATIONS = 30
RATE_TOLERANCE = 0.05


def daisy(images: Path) -> None:
    recording = open_recording(data_folder() / "daisy" / "foetal_ecg.dat", leads="ecg")
    figure = Figure(figsize=(12, 5.5), layout="constrained")
    rows = []
    for method, column in zip(METHODS, figure.subplots(5, 3, sharex=True).T, strict=True):
        found = separate(recording.read(), recording.fs, method, 5)
        names = [role + (f" {bpm:.1f}" if bpm else "") for role, bpm in found.roles]
        rows.append([method, *names])
        for axes, source, role, name in zip(
            column, found.sources.T, found.roles, names, strict=True
        ):
            seconds = np.arange(len(source)) / recording.fs
            axes.plot(seconds, source, color=ROLE_COLOURS[role.name], linewidth=0.6)
            axes.set(ylabel=name.replace(" ", "\n"), yticks=[])
        column[0].set_title(method)
        column[-1].set_xlabel("seconds")
    print_table("DaISy, five components", ["Method", *range(1, 6)], rows)
    save(figure, images / "separation-daisy.png")


def outcomes(cases: Cases, method: Method, components: int, filtered: bool) -> str:
    """How many cases have a fetal source at the true rate, one at a wrong rate, and none."""
    right = wrong = 0
    for samples, fs, beats in cases:
        roles = separate(samples, fs, method, components, filtered=filtered).roles
        true_bpm = 60 / np.median(np.diff(beats))
        errors = [abs(bpm / true_bpm - 1) for role, bpm in roles if role == "fetal"]
        if errors:
            right += max(errors) <= RATE_TOLERANCE
            wrong += max(errors) > RATE_TOLERANCE
    return f"{right} / {wrong} / {len(cases) - right - wrong}"


def print_outcomes(title: str, cases: Cases, components: int) -> None:
    rows = [
        [method, *(outcomes(cases, method, components, filtered) for filtered in (False, True))]
        for method in METHODS
    ]
    print_table(f"{title}: right / wrong / no fetal rate", ["Method", "Plain", "--filter"], rows)


def main() -> None:
    daisy(parser(__doc__).parse_args().images)
    made = [simulate(30, snr_db=12, seed=seed) for seed in range(SIMULATIONS)]
    cases = [(each.mixture, each.fs, each.fetal_beats) for each in made]
    print_outcomes("Simulated, eight leads and components, 12 dB", cases, 8)
    real = map(open_recording, find_records([data_folder() / "cinc2013" / "set-a"]))
    cases = [(each.read(), each.fs, find_labels(each).fetal) for each in real]
    print_outcomes("Set-a, four leads", cases, 4)


if __name__ == "__main__":
    main()
