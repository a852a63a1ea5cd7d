"""Denoisers on unseen people and unseen noise: python -m bench.methods.denoising"""

from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.signal import ShortTimeFFT, windows

from bench.methods.report import parser, print_table, save
from fecgmon.denoising.denoiser import Denoiser
from fecgmon.denoising.formats import FORMATS, Kind
from fecgmon.inference.runner import Runner
from fecgmon.preprocessing.spectral import band_pass
from fecgmon.signals import Floats
from fecgmon_models.adult_noise import Split
from fecgmon_models.denoising.pairs import PUBLISHED_SNR_DB, Pairs
from fecgmon_models.denoising.sources import EPOCH, LONG_WINDOW

Cleaner = Callable[[Floats], Floats]
SNRS_DB = [*range(PUBLISHED_SNR_DB[0], PUBLISHED_SNR_DB[1] + 1), 6, 12]
TABLE_SNRS_DB = (-7, -5, -3, 0, 2, 6, 12)
EXAMPLE_SNR_DB = -3
CORNERS_HZ = (0.5, 1, 2, 3, 4, 5, 6, 8, 10)
PAIRS = 400


def standardised(rows: Floats) -> Floats:
    return (rows - rows.mean(axis=1, keepdims=True)) / rows.std(axis=1, keepdims=True)


def correlation(estimate: Floats, clean: Floats) -> float:
    return float(np.mean(standardised(estimate) * standardised(clean)))


def mse(estimate: Floats, clean: Floats) -> float:
    """As published: between standardised signals, which makes it 2 - 2 x correlation."""
    return float(np.mean((standardised(estimate) - standardised(clean)) ** 2))


def relative_error(estimate: Floats, clean: Floats) -> float:
    """In the input's units, so a wrong amplitude counts."""
    return float(np.mean(np.sqrt(np.mean((estimate - clean) ** 2, axis=1)) / clean.std(axis=1)))


def draw(kind: Kind, split: Split, data: Path | None) -> dict[int, tuple[Floats, Floats]]:
    """Noisy and clean rows by SNR. Recorded EEG is unfiltered, and comes with noisy context."""
    pairs, samples = Pairs(kind, split, data, prepared=False), FORMATS[kind].window
    if kind == "eeg" and data is None:
        make = partial(pairs.draw_in_context, PAIRS, (LONG_WINDOW - EPOCH) // 2)
    else:
        make = partial(pairs.draw, PAIRS, samples)
    return {db: make(np.random.default_rng(0), db) for db in SNRS_DB}


def middle(rows: Floats, samples: int) -> Floats:
    """The scored part, less its mean."""
    first = (rows.shape[1] - samples) // 2
    part = rows[:, first : first + samples]
    return part - part.mean(axis=1, keepdims=True)


def best_high_pass(kind: Kind, data: Path | None) -> tuple[str, Cleaner]:
    """The corner is chosen on the validation pairs, so the filter is as good as it can be."""
    fs = FORMATS[kind].rate_hz
    noisy, clean = draw(kind, "validation", data)[EXAMPLE_SNR_DB]

    def error(hz: float) -> float:
        return mse(middle(band_pass(noisy, fs, hz, np.inf), clean.shape[1]), clean)

    hz = min(CORNERS_HZ, key=error)
    return f"High-pass, {hz} Hz", lambda rows: band_pass(rows, fs, hz, np.inf)


def published(path: Path, samples: int) -> Cleaner:
    """These read one epoch at a time, and so get no context."""
    runner = Runner(path)

    def run(rows: Floats) -> Floats:
        epochs = middle(rows, samples).reshape(-1, EPOCH).astype(np.float32)
        return runner.run({"noisy": epochs})[0].reshape(-1, samples)

    return run


def as_the_command(kind: Kind, weights: Path | None) -> Cleaner:
    denoiser = Denoiser(kind, weights=weights)
    return lambda rows: denoiser.clean(rows.T, FORMATS[kind].rate_hz).T


def print_prepared(methods: dict[str, Cleaner]) -> None:
    """Shows what a network that is made for unfiltered EEG loses on filtered EEG."""
    context, rng = (LONG_WINDOW - EPOCH) // 2, np.random.default_rng(1)
    noisy, clean = Pairs("eeg", "test").draw_in_context(PAIRS // 2, context, rng, EXAMPLE_SNR_DB)
    rows = [
        [name, f"{correlation(middle(method(noisy), EPOCH), clean):.3f}"]
        for name, method in methods.items()
    ]
    print_table(
        "correlation at 1-80 Hz, with the eyes moving", ["EEG", f"{EXAMPLE_SNR_DB} dB"], rows
    )


def print_bounds() -> None:
    """What Wiener gains on an STFT reach if they are told the truth, which no denoiser is."""
    context, rng = (LONG_WINDOW - EPOCH) // 2, np.random.default_rng(0)
    parts = Pairs("eeg", "test", prepared=False).draw_parts(PAIRS, context, rng, EXAMPLE_SNR_DB)
    transform = ShortTimeFFT(windows.hann(128, sym=False), hop=16, fs=FORMATS["eeg"].rate_hz)
    eeg, eyes = map(transform.stft, parts)
    power, rows = np.abs(eeg) ** 2, []
    for name, known in (("in each cell", power), ("on average", power.mean(2, keepdims=True))):
        kept = transform.istft((eeg + eyes) * known / (known + np.abs(eyes) ** 2), k1=LONG_WINDOW)
        rows.append([name, f"{correlation(middle(kept, EPOCH), middle(parts[0], EPOCH)):.3f}"])
    header = ["The EEG's power is known", f"{EXAMPLE_SNR_DB} dB"]
    print_table("correlation, with the eyes' power known in each cell", header, rows)


def score(kind: Kind, options: Namespace, curves: Axes, example: Axes) -> None:
    data = options.data if kind == "eeg" else None
    tests = draw(kind, "test", data)
    fs, samples = FORMATS[kind].rate_hz, tests[EXAMPLE_SNR_DB][1].shape[1]
    methods = dict([("None", lambda rows: rows), best_high_pass(kind, data)])
    for name, ending in (("LSTM, raw", "raw"), ("LSTM, STFT", "stft")) if options.lstms else ():
        if (path := options.lstms / f"denoise-{kind}-{ending}.onnx").exists():
            methods[name] = published(path, samples)
    methods["Shipped"] = as_the_command(kind, None)
    if kind == "eeg" and data is None:
        methods["Shipped, 2 s alone"] = lambda rows: methods["Shipped"](middle(rows, samples))
        if options.long:
            methods["Long"] = as_the_command(kind, options.long)
            methods["Long, 2 s alone"] = lambda rows: methods["Long"](middle(rows, samples))

    results = {
        name: {db: (middle(method(noisy), samples), clean) for db, (noisy, clean) in tests.items()}
        for name, method in methods.items()
    }
    header = [kind.upper(), *(f"{db} dB" for db in TABLE_SNRS_DB)]
    for measure in (mse, correlation, relative_error):
        rows = [
            [name, *(f"{measure(*by_snr[db]):.3f}" for db in TABLE_SNRS_DB)]
            for name, by_snr in results.items()
            # The published LSTMs discard amplitude.
            if not (measure is relative_error and name.startswith("LSTM"))
        ]
        print_table(measure.__name__, header, rows)

    if kind == "eeg" and data is None:
        print_prepared({name: methods[name] for name in ("Shipped", "Long") if name in methods})
        print_bounds()

    for name, by_snr in results.items():
        if not name.endswith("alone"):
            curves.plot(SNRS_DB, [mse(*pair) for pair in by_snr.values()], ".-", label=name)
    curves.set(title=kind.upper(), xlabel="SNR, dB", ylabel="MSE", ylim=(0, None))
    curves.legend(fontsize="small")
    (noisy, clean), (cleaned, _) = tests[EXAMPLE_SNR_DB], results["Shipped"][EXAMPLE_SNR_DB]
    typical = np.argsort(np.mean((cleaned - clean) ** 2, axis=1))[PAIRS // 2]
    for rows, name, colour in (
        (middle(noisy, samples), "noisy", "#bbbbbb"),
        (clean, "true", "black"),
        (cleaned, "shipped", "#d55e00"),
    ):
        example.plot(
            np.arange(samples) / fs, rows[typical], color=colour, linewidth=0.8, label=name
        )
    example.set(title=f"The median pair at {EXAMPLE_SNR_DB} dB", xlabel="seconds")
    example.legend(fontsize="small", ncols=3)


def main() -> None:
    flags = parser(__doc__)
    flags.add_argument(
        "--lstms", type=Path, help="the folder that the published LSTMs were trained in"
    )
    flags.add_argument("--data", type=Path, help="the folder of EEGdenoiseNet, to test on it")
    flags.add_argument("--long", type=Path, help="a model of the preset denoise-eeg-long")
    options = flags.parse_args()
    figure = Figure(figsize=(11, 6.5), layout="constrained")
    for kind, panels in zip(FORMATS, figure.subplots(2, 2, width_ratios=(2, 3)), strict=True):
        score(kind, options, *panels)
    save(figure, options.images / "denoising.png")


if __name__ == "__main__":
    main()
