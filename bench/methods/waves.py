"""Wave segmentation on records that no network trained on: python -m bench.methods.waves"""

from collections import defaultdict
from pathlib import Path
from typing import get_args

import numpy as np
from matplotlib.figure import Figure

from bench.methods.report import parser, print_table, save
from fecgmon.delineation.delineation import delineate
from fecgmon.delineation.inputs import CLASSES
from fecgmon.events import Wave
from fecgmon.inference.runner import Runner
from fecgmon.settings import Settings
from fecgmon.signals import RATE_HZ, Floats, Ints
from fecgmon_models.adult_noise import AdultNoise
from fecgmon_models.denoising.pairs import mix
from fecgmon_models.waves.data import Lead, ludb_leads, qt_leads
from fecgmon_models.waves.lstm import SEGMENT, Input, features, whole_lead
from fecgmon_models.waves.scores import bound_errors_ms, confusion, labels_of, shares_right

BOUNDS = [f"{wave} {side}" for wave in CLASSES[1:] for side in ("on", "off")]
NOISE_SNRS_DB = (None, 6, 3, 0, -3)
NOISY_SAMPLES = 60 * RATE_HZ


def lstm_confusion(path: Path, kind: Input, leads: list[Lead]) -> Ints:
    runner = Runner(path)
    counts = 0
    for lead in leads:
        usable = len(lead.signal) // SEGMENT * SEGMENT
        segments = whole_lead(kind, lead.signal)[:usable].reshape(-1, SEGMENT)
        (logits,) = runner.run({"features": np.stack([features(kind, row) for row in segments])})
        counts += confusion(lead.labels[:usable], logits.argmax(axis=1).ravel())
    return counts


def waves_of(signal: Floats, weights: Path | None, denoise: bool = False) -> list[Wave]:
    settings = Settings(waves=True, denoise=denoise)
    return delineate(signal[:, None], RATE_HZ, settings=settings, weights=weights)[0]


def wave_confusion(leads: list[Lead], found: list[list[Wave]]) -> Ints:
    return sum(
        confusion(lead.labels, labels_of(waves, len(lead.labels)))
        for lead, waves in zip(leads, found, strict=True)
    )


def share_row(name: str, counts: Ints) -> list[str]:
    shares = shares_right(counts)
    return [name, *(f"{share:.1f}" for share in shares), f"**{shares.mean():.1f}**"]


def print_bounds(title: str, leads: list[Lead], found: list[list[Wave]]) -> None:
    errors = defaultdict(list)
    for lead, waves in zip(leads, found, strict=True):
        for name, values in bound_errors_ms(lead.marks, waves).items():
            errors[name] += values
    columns = [np.array(errors[name]) for name in BOUNDS]
    rows = [
        ["Marked bounds", *map(len, columns)],
        ["Detection, %", *(f"{100 * np.isfinite(ms).mean():.1f}" for ms in columns)],
        ["Mean ± SD, ms", *(f"{np.nanmean(ms):+z.0f} ± {np.nanstd(ms):.0f}" for ms in columns)],
        ["Median size, ms", *(f"{np.nanmedian(np.abs(ms)):.0f}" for ms in columns)],
    ]
    print_table(title, ["", *BOUNDS], rows)


def print_denoising(leads: list[Lead], weights: Path | None) -> None:
    noise = AdultNoise("test")
    rows = [["Off"], ["On"]]
    for snr_db in NOISE_SNRS_DB:
        rng = np.random.default_rng(0)
        counts = [0, 0]
        for lead in leads:
            signal = lead.signal[:NOISY_SAMPLES] - lead.signal[:NOISY_SAMPLES].mean()
            if snr_db is not None:
                signal = mix(signal, noise.draw(NOISY_SAMPLES, rng), snr_db)
            for denoise in (False, True):
                labels = labels_of(waves_of(signal, weights, denoise), NOISY_SAMPLES)
                counts[denoise] += confusion(lead.labels[:NOISY_SAMPLES], labels)
        for row, matrix in zip(rows, counts, strict=True):
            row.append(f"{shares_right(matrix).mean():.1f}")
    header = ["Denoiser", *("No noise added" if db is None else f"{db} dB" for db in NOISE_SNRS_DB)]
    print_table("Mean share right in the first minute of each lead, with real noise", header, rows)


def confusion_figure(matrices: dict[str, Ints]) -> Figure:
    figure = Figure(figsize=(2.9 * len(matrices), 3.1), layout="constrained")
    panels = figure.subplots(1, len(matrices), squeeze=False)[0]
    for axes, (name, counts) in zip(panels, matrices.items(), strict=True):
        shares = 100 * counts / counts.sum(axis=1, keepdims=True)
        axes.imshow(shares, cmap="Blues", vmin=0, vmax=100)
        for (row, column), share in np.ndenumerate(shares):
            colour = "white" if share > 55 else "black"
            axes.text(column, row, f"{share:.1f}", ha="center", va="center", color=colour)
        axes.set(title=name, xlabel="found")
        axes.set_xticks(range(len(CLASSES)), CLASSES)
        axes.set_yticks(range(len(CLASSES)), CLASSES)
    panels[0].set_ylabel("labelled, % of row")
    return figure


def main() -> None:
    flags = parser(__doc__)
    flags.add_argument("--lstms", type=Path, help="the folder that the three LSTMs were trained in")
    flags.add_argument("--weights", type=Path, help="a U-Net, for the shipped one")
    options = flags.parse_args()
    automatic, manual = qt_leads(held_out=True), qt_leads(held_out=True, manual=True)
    ludb = ludb_leads(held_out=True)
    matrices = {
        f"LSTM, {kind}": lstm_confusion(options.lstms / f"waves-{kind}.onnx", kind, automatic)
        for kind in (get_args(Input) if options.lstms else ())
    }
    in_qt, in_ludb = (
        [waves_of(lead.signal, options.weights) for lead in leads] for leads in (automatic, ludb)
    )
    matrices["U-Net"] = wave_confusion(automatic, in_qt)
    rows = [share_row(f"{name}; QT automatic", counts) for name, counts in matrices.items()]
    rows.append(share_row("U-Net; QT cardiologist", wave_confusion(manual, in_qt)))
    rows.append(share_row("U-Net; LUDB", wave_confusion(ludb, in_ludb)))
    print_table("Samples right, %", ["Network; labels", *CLASSES, "Mean"], rows)
    print_bounds("Bounds against the QT Database's cardiologist", manual, in_qt)
    print_bounds("Bounds against LUDB's cardiologists", ludb, in_ludb)
    save(confusion_figure(matrices), options.images / "waves-confusion.png")
    print_denoising(automatic, options.weights)


if __name__ == "__main__":
    main()
