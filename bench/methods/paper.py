"""The published W-Net on subject 10: python -m bench.methods.paper runs/paper"""

from collections import defaultdict
from pathlib import Path

import numpy as np
import torch
from matplotlib.figure import Figure

from bench.methods.report import parser, print_table, save
from fecgmon.signals import RATE_HZ
from fecgmon_models.paper.recipe import errors, load_trained
from fecgmon_models.paper.segments import CASES, SEGMENT, SNRS_DB, TEST_SUBJECTS, Record, records
from fecgmon_models.paper.stitching import normalise
from fecgmon_models.wnet import WNet

#: Records by case and SNR.
Groups = dict[tuple[str, float], list[Record]]
SHOWN = (("c0", 12), ("c1", 6), ("c3", 3))


def error_rows(model: WNet, groups: Groups) -> list[list[str]]:
    """Normalised targets are mostly near zero, so an answer of zeros is the score to beat."""
    rows = defaultdict(list)
    for case in CASES:
        for snr_db in SNRS_DB:
            segments = torch.from_numpy(np.concatenate([r.segments for r in groups[case, snr_db]]))
            of_zeros = normalise(segments[:, 1:]).abs().mean(dim=(0, 2))
            for heart, error, zero in zip(
                ("Fetal", "Maternal"), errors(model, segments), of_zeros, strict=True
            ):
                rows[heart, case].append(f"{error:.3f} ({zero:.3f})")
    return [[*key, *cells] for key, cells in sorted(rows.items())]


def examples_figure(model: WNet, groups: Groups) -> Figure:
    """The first repetition's middle segment, whatever it looks like."""
    figure = Figure(figsize=(12, 5.5), layout="constrained")
    panels = figure.subplots(3, len(SHOWN), sharex=True)
    for column, (case, snr_db) in zip(panels.T, SHOWN, strict=True):
        record = groups[case, snr_db][0]
        middle = len(record.segments) // 2
        signals = normalise(torch.from_numpy(record.segments[middle]))
        seconds = np.arange(SEGMENT) / RATE_HZ
        for axes, signal in zip(column, signals, strict=True):
            axes.plot(seconds, signal, color="black", linewidth=0.7, label="target")
        for axes, estimate in zip(column[1:], model(signals[None, :1]), strict=True):
            axes.plot(seconds, estimate[0, 0], color="#d55e00", linewidth=0.7, label="estimate")
        beats = record.fetal_beats - middle * SEGMENT / RATE_HZ
        beats = beats[(beats >= 0) & (beats <= seconds[-1])]
        for axes in column[:2]:
            axes.plot(beats, np.full(len(beats), 1.7), "v", color="#0072b2", label="true beat")
        column[0].set_title(f"{case}, {snr_db} dB")
        column[2].set_xlabel("seconds")
    for axes, name in zip(panels[:, 0], ("mixture", "fetal", "maternal"), strict=True):
        axes.set_ylabel(name)
    figure.legend(*panels[1, 0].get_legend_handles_labels(), loc="outside upper right", ncols=3)
    return figure


def main() -> None:
    flags = parser(__doc__)
    flags.add_argument("run", type=Path, help="the folder that `train --preset paper` wrote")
    flags.add_argument("--data", type=Path, help="a FECGSYNDB folder, for the simulations")
    options = flags.parse_args()
    model = load_trained(options.run)
    groups = defaultdict(list)
    for record in records(TEST_SUBJECTS, options.data):
        groups[record.case, record.snr_db].append(record)
    header = ["Heart", "Case", *(f"{db} dB" for db in SNRS_DB)]
    with torch.no_grad():
        print_table("MAE (of an all-zero answer)", header, error_rows(model, groups))
        save(examples_figure(model, groups), options.images / "paper-wnet.png")


if __name__ == "__main__":
    main()
