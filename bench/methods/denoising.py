"""Denoisers on unseen people and unseen noise: python -m bench.methods.denoising"""

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bench.methods.report import parser, print_table, save
from fecgmon.denoising.denoiser import Denoiser
from fecgmon.denoising.formats import FORMATS, Kind
from fecgmon.inference.runner import Runner
from fecgmon.preprocessing.spectral import band_pass
from fecgmon.signals import Floats
from fecgmon_models.denoising.pairs import PUBLISHED_SNR_DB, Pairs
from fecgmon_models.denoising.sources import EPOCH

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


def best_high_pass(kind: Kind, data: Path | None) -> tuple[str, Cleaner]:
    """The corner is chosen on the validation pairs, so the filter is as good as it can be."""
    fs, samples = FORMATS[kind]
    noisy, clean = Pairs(kind, "validation", data).draw(PAIRS, samples, np.random.default_rng(0))
    hz = min(CORNERS_HZ, key=lambda hz: mse(band_pass(noisy, fs, hz, np.inf), clean))
    return f"High-pass, {hz} Hz", lambda rows: band_pass(rows, fs, hz, np.inf)


def published(path: Path) -> Cleaner:
    runner = Runner(path)

    def run(rows: Floats) -> Floats:
        epochs = rows.reshape(-1, EPOCH).astype(np.float32)
        return runner.run({"noisy": epochs})[0].reshape(rows.shape)

    return run


def print_unprepared(methods: dict[str, Cleaner], header: list[str]) -> None:
    pairs = Pairs("eeg", "test", prepared=False)
    tests = [pairs.draw(PAIRS, EPOCH, np.random.default_rng(0), db) for db in TABLE_SNRS_DB]
    rows = [
        [name, *(f"{correlation(method(noisy), clean):.3f}" for noisy, clean in tests)]
        for name, method in methods.items()
    ]
    print_table("correlation, with unfiltered EEG and unselected EOG", header, rows)


def score(kind: Kind, options: Namespace, curves: Axes, example: Axes) -> None:
    fs, samples = FORMATS[kind]
    data = options.data if kind == "eeg" else None
    methods = dict([("None", lambda rows: rows), best_high_pass(kind, data)])
    for name, ending in (("LSTM, raw", "raw"), ("LSTM, STFT", "stft")) if options.lstms else ():
        if (path := options.lstms / f"denoise-{kind}-{ending}.onnx").exists():
            methods[name] = published(path)
    methods["Shipped"] = Denoiser(kind).clean_windows

    pairs = Pairs(kind, "test", data)
    tests = {db: pairs.draw(PAIRS, samples, np.random.default_rng(0), db) for db in SNRS_DB}
    results = {
        name: {db: (method(noisy), clean) for db, (noisy, clean) in tests.items()}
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
        print_unprepared(methods, header)

    for name, by_snr in results.items():
        curves.plot(SNRS_DB, [mse(*pair) for pair in by_snr.values()], ".-", label=name)
    curves.set(title=kind.upper(), xlabel="SNR, dB", ylabel="MSE", ylim=(0, None))
    curves.legend(fontsize="small")
    (noisy, clean), (cleaned, _) = tests[EXAMPLE_SNR_DB], results["Shipped"][EXAMPLE_SNR_DB]
    typical = np.argsort(np.mean((cleaned - clean) ** 2, axis=1))[PAIRS // 2]
    for rows, name, colour in (
        (noisy, "noisy", "#bbbbbb"),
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
    options = flags.parse_args()
    figure = Figure(figsize=(11, 6.5), layout="constrained")
    for kind, panels in zip(FORMATS, figure.subplots(2, 2, width_ratios=(2, 3)), strict=True):
        score(kind, options, *panels)
    save(figure, options.images / "denoising.png")


if __name__ == "__main__":
    main()
