"""Writes small recordings for the readers' tests."""

import edfio
import numpy as np
import wfdb


def noise(samples=500, leads=3, seed=0):
    """Values with two decimals, which text and integer formats both hold exactly."""
    return np.random.default_rng(seed).integers(-30000, 30000, (samples, leads)) / 100


def beating(samples=1500, leads=4, fs=250, seed=0):
    """Noisy leads in microvolts, with a maternal QRS every 0.72 s and one decimal."""
    since_beat_s = np.arange(samples) / fs % 0.72 - 0.3
    qrs = (1 - (since_beat_s / 0.015) ** 2) * np.exp(-((since_beat_s / 0.015) ** 2) / 2)
    hiss = np.random.default_rng(seed).normal(0, 3, (samples, leads))
    return np.round(qrs[:, None] * np.linspace(100, 220, leads) + hiss, 1)


def as_lines(table, separator=",", ending="\n"):
    return "".join(separator.join(map(str, row)) + ending for row in table)


def write_wfdb(path, values, fs=250, names=None, units=None, fmt="16", gain=100.0):
    leads = values.shape[1]
    wfdb.wrsamp(
        path.name,
        fs,
        units or ["uV"] * leads,
        names or [f"abd{lead + 1}" for lead in range(leads)],
        p_signal=values,
        fmt=[fmt] * leads,
        adc_gain=[gain] * leads,
        baseline=[0] * leads,
        write_dir=str(path.parent),
    )
    return path.with_name(path.name + ".hea")


def write_edf(path, signals, **options):
    """`signals` maps each label to its values and rate."""
    is_bdf = path.suffix.lower() == ".bdf"
    file, signal = (edfio.Bdf, edfio.BdfSignal) if is_bdf else (edfio.Edf, edfio.EdfSignal)
    built = [
        signal(values, fs, label=label, physical_dimension="uV", physical_range=(-327.68, 327.67))
        for label, (values, fs) in signals.items()
    ]
    file(built, **options).write(path)
    return path


def write_csv(path, values, fs=250, names=None, rows=slice(None)):
    names = names or [f"abd{lead + 1}" for lead in range(values.shape[1])]
    table = np.column_stack([np.arange(len(values)) / fs, values])[rows]
    np.savetxt(path, table, "%.4f", ",", header=",".join(["time", *names]), comments="")
    return path
