"""Confusion matrices of sample labels, and errors of wave bounds."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from fecgmon.delineation.inputs import CLASSES, MISSING, NONE
from fecgmon.events import Wave
from fecgmon.signals import RATE_HZ, Floats, Ints
from fecgmon_models.waves.data import Mark

#: A found bound further than this from the marked one is a miss (ANSI/AAMI EC57's window).
MATCH_MS = 150


def labels_of(waves: Iterable[Wave], samples: int) -> Ints:
    labels = np.full(samples, NONE)
    for wave in waves:
        labels[round(wave.on * RATE_HZ) : round(wave.off * RATE_HZ) + 1] = CLASSES.index(wave.wave)
    return labels


def confusion(truth: Ints, found: Ints) -> Ints:
    """Counts of samples, with the true class in rows. Samples with no true label are left out."""
    known = truth != MISSING
    cells = truth[known].astype(int) * len(CLASSES) + found[known]
    return np.bincount(cells, minlength=len(CLASSES) ** 2).reshape(len(CLASSES), -1)


def shares_right(counts: Ints) -> Floats:
    """For each class, the percentage of its samples that got its label."""
    return np.asarray(100 * counts.diagonal() / counts.sum(axis=1))


def bound_errors_ms(marks: Sequence[Mark], waves: Sequence[Wave]) -> dict[str, list[float]]:
    """Detection less marked, under names such as `P on`; NaN for a bound that was missed."""
    errors = defaultdict(list)
    for label, name in enumerate(CLASSES):
        for side in ("on", "off"):
            found_ms = np.array([1000 * getattr(wave, side) for wave in waves if wave.wave == name])
            for mark in marks:
                if mark.label == label and not math.isnan(marked := getattr(mark, side)):
                    nearest = min(found_ms - 1000 * marked / RATE_HZ, key=abs, default=math.inf)
                    errors[f"{name} {side}"].append(
                        nearest if abs(nearest) <= MATCH_MS else math.nan
                    )
    return errors
