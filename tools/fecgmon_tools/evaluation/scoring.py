"""The scoring rules, as functions on arrays. Times are seconds, in rising order."""

import math
from dataclasses import dataclass

import numpy as np

from fecgmon.signals import Flags, Floats, Ints

TOLERANCE_S = 0.05
EPOCH_S = 2.0
RATE_TOLERANCE = 0.10
#: Keeps a beat that is exactly at the tolerance from being lost to rounding.
_ROUNDING_S = 1e-9


def match_beats(detected: Floats, reference: Floats) -> tuple[Ints, Ints]:
    """Indices into each of as many one-to-one pairs as lie within TOLERANCE_S."""
    reach = TOLERANCE_S + _ROUNDING_S
    firsts = np.searchsorted(detected, reference - reach, side="left")
    ends = np.searchsorted(detected, reference + reach, side="right")
    pairs = []
    free = 0
    for label, (first, end) in enumerate(zip(firsts.tolist(), ends.tolist(), strict=True)):
        first = max(first, free)
        if first >= end:
            continue
        # The nearest detection, but none that the next label could use unless it is the only one.
        if label + 1 < len(reference):
            end = max(min(end, firsts[label + 1]), first + 1)
        free = first + int(np.abs(detected[first:end] - reference[label]).argmin()) + 1
        pairs.append((free - 1, label))
    found, labelled = np.array(pairs, dtype=int).reshape(-1, 2).T
    return found, labelled


@dataclass(frozen=True)
class BeatScore:
    """Detections against labels, from the first label to the last. Shares are in percent."""

    #: For each detection: whether it has a label, and whether it lies in the labelled span.
    correct: Flags
    counted: Flags
    #: For each label: its detection's time less its own, NaN if it was missed.
    errors_s: Floats

    @property
    def hits(self) -> int:
        return int(self.correct.sum())

    @property
    def false(self) -> int:
        return int(self.counted.sum()) - self.hits

    @property
    def missed(self) -> int:
        return len(self.errors_s) - self.hits

    @property
    def sensitivity(self) -> float:
        return _percent(self.hits, self.hits + self.missed)

    @property
    def precision(self) -> float:
        return _percent(self.hits, self.hits + self.false)

    @property
    def f1(self) -> float:
        return _percent(2 * self.hits, 2 * self.hits + self.false + self.missed)

    @property
    def timing_error_ms(self) -> float:
        """The mean distance of a matched beat from its label."""
        return 1000 * known_mean(np.abs(self.errors_s))

    @property
    def interval_error_ms(self) -> float:
        """The standard deviation of the error of intervals whose two beats were both found."""
        errors = np.diff(self.errors_s)
        return 1000 * math.sqrt(known_mean((errors - known_mean(errors)) ** 2))


def score_beats(detected: Floats, reference: Floats) -> BeatScore:
    found, labelled = match_beats(detected, reference)
    correct = np.zeros(len(detected), dtype=bool)
    correct[found] = True
    counted = correct.copy()
    if len(reference):
        counted |= (detected >= reference[0]) & (detected <= reference[-1])
    errors_s = np.full(len(reference), np.nan)
    errors_s[labelled] = detected[found] - reference[labelled]
    return BeatScore(correct, counted, errors_s)


def epoch_means(times: Floats, values: Floats, epochs: int) -> Floats:
    """The mean of the known values in each EPOCH_S from time 0; NaN where there is none."""
    index = (times // EPOCH_S).astype(int)
    known = np.isfinite(values) & (index >= 0) & (index < epochs)
    counts = np.bincount(index[known], minlength=epochs)
    return np.bincount(index[known], values[known], epochs) / np.where(counts, counts, np.nan)


def epoch_rates(beats: Floats, epochs: int) -> Floats:
    """The rate in bpm of the beat intervals that end in each epoch; NaN where none does."""
    beats = np.unique(beats)
    return 60 / epoch_means(beats[1:], np.diff(beats), epochs)


@dataclass(frozen=True)
class RateScore:
    """The shown and the reference rate of each epoch, in bpm. NaN is no rate."""

    shown: Floats
    reference: Floats

    @property
    def counted(self) -> Flags:
        return np.asarray(np.isfinite(self.reference))

    @property
    def agrees(self) -> Flags:
        return self.near(1)

    @property
    def wrong(self) -> Flags:
        """The epochs that show a rate which does not agree."""
        return np.asarray(self.counted & np.isfinite(self.shown) & ~self.agrees)

    @property
    def agreement(self) -> float:
        """Percent of the epochs with a reference; one with no rate shown is a miss."""
        return _percent(int(self.agrees.sum()), int(self.counted.sum()))

    @property
    def rmse_bpm(self) -> float:
        """Over the epochs that have both rates."""
        return math.sqrt(known_mean((self.shown - self.reference) ** 2))

    @property
    def halved_or_doubled(self) -> int:
        """The number of such epochs."""
        return int((self.near(0.5) | self.near(2)).sum())

    def near(self, multiple: float) -> Flags:
        target = multiple * self.reference
        return np.asarray(np.abs(self.shown - target) <= RATE_TOLERANCE * target)


def score_rates(times: Floats, bpm: Floats, reference_beats: Floats) -> RateScore:
    """`bpm` is the rate shown at each of `times`, NaN for none."""
    epochs = int(reference_beats[-1] // EPOCH_S) + 1 if len(reference_beats) else 0
    return RateScore(epoch_means(times, bpm, epochs), epoch_rates(reference_beats, epochs))


def waveform_error(estimate: Floats, truth: Floats) -> tuple[float, float, float]:
    """Correlation, relative RMS error and mean absolute error, each a mean over the leads.

    Missing samples are left out. A flat estimate has correlation 0; a flat truth is not scored.
    """
    figures = []
    for guess, true in zip(estimate.T, truth.T, strict=True):
        known = np.isfinite(guess) & np.isfinite(true)
        guess, true = guess[known].astype(float), true[known].astype(float)
        if len(true) < 2 or np.ptp(true) == 0:
            continue
        correlation = np.corrcoef(guess, true)[0, 1] if np.ptp(guess) else 0.0
        relative = np.linalg.norm(guess - true) / np.linalg.norm(true)
        figures.append((correlation, relative, np.abs(guess - true).mean()))
    correlations, relatives, absolutes = np.array(figures, dtype=float).reshape(-1, 3).T
    return known_mean(correlations), known_mean(relatives), known_mean(absolutes)


def known_mean(values: Floats) -> float:
    """The mean of the values that are not NaN; NaN, with no warning, if there is none."""
    known = values[~np.isnan(values)]
    return float(known.mean()) if len(known) else np.nan


def _percent(part: int, whole: int) -> float:
    return 100 * part / whole if whole else np.nan
