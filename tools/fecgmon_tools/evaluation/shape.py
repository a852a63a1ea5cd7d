"""Scores the averaged fetal beat against a scalp lead, or a simulation's true fetal signal."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fecgmon.events import Beat, Event, Shape
from fecgmon.preprocessing.holes import bridged
from fecgmon.readouts.fetal_shape.average import Average
from fecgmon.readouts.fetal_shape.grid import BEFORE, COARSE, EPOCH, WIDE_HZ
from fecgmon.readouts.fetal_shape.measures import R_REACH, Measures, measure
from fecgmon.readouts.fetal_shape.passband import Holds
from fecgmon.signals import Floats, Ints, Samples

_BAND_HZ = (0.7, 100.0)
#: From the R peak: what is compared, and the part of it that is left out so that P and T decide.
_FIRST_MS, _LAST_MS, _QRS_MS = -150, 280, 35
_FEWEST_BEATS = 5


class IntervalScore(NamedTuple):
    """One interval over a record's shapes."""

    #: Percent of the shapes that give it, and percent in which the reference gives it too.
    given: float
    both_given: float
    #: The mean size of the difference where both give it; NaN if they never do.
    error_ms: float


@dataclass(frozen=True)
class ShapeScore:
    """Of all the shapes of one fetus in one record."""

    shapes: int
    #: The mean size of the correlation with the reference outside the QRS, from 0 to 1.
    correlation: float
    pr: IntervalScore
    qt: IntervalScore


def score_shapes(
    events: Sequence[Event], reference: Samples, fs: float, fetus: int = 1
) -> ShapeScore | None:
    """None if there is no shape to score.

    `reference` is (samples, 1) from a scalp electrode, or the true fetal signal in each of the
    monitor's leads, at `fs`. For each shape it is averaged over the fetal beats of the same
    seconds. Its intervals are measured as the monitor's are: they are no expert's.
    """
    own = [e for e in events if isinstance(e, Beat | Shape) and (e.fetus or 1) == fetus]
    shapes = [event for event in own if isinstance(event, Shape)]
    if not shapes or len(reference) < fs:
        return None
    times = np.array([e.t for e in own if isinstance(e, Beat) and e.heart == "fetal"])
    lines = _in_band(reference, fs)
    correlations, pairs = [], []
    for shape in shapes:
        beats = np.round(times[(times > shape.t - shape.seconds) & (times <= shape.t)] * WIDE_HZ)
        beats = beats[(beats >= BEFORE) & (beats <= lines.shape[1] - EPOCH + BEFORE)].astype(int)
        epochs = lines[:, beats[:, None] + np.arange(-BEFORE, EPOCH - BEFORE)]
        known = np.isfinite(epochs).all(axis=(0, 2))
        epochs, beats = epochs[:, known], beats[known]
        if len(beats) >= _FEWEST_BEATS and epochs.any():
            correlations.append(_correlation(shape, epochs.mean(axis=1)))
            pairs.append((shape, _measures(epochs, beats)))
    if not pairs:
        return None
    pr = _interval([(shape.pr_ms, true.get("pr_ms")) for shape, true in pairs])
    qt = _interval([(shape.qt_ms, true.get("qt_ms")) for shape, true in pairs])
    return ShapeScore(len(pairs), float(np.mean(correlations)), pr, qt)


def _in_band(reference: Samples, fs: float) -> Floats:
    """(leads, samples) at `WIDE_HZ`, filtered with zero phase. Holes stay NaN."""
    from scipy import interpolate, signal  # Slow to import, and most records have no reference.

    band = signal.butter(2, np.minimum(_BAND_HZ, 0.45 * fs), "bandpass", fs=fs, output="sos")
    lines = signal.sosfiltfilt(band, bridged(reference.T))
    places = np.arange(0, len(reference) - 1, fs / WIDE_HZ)
    nearest = places.round().astype(int)
    if fs % WIDE_HZ:
        lines = interpolate.CubicSpline(np.arange(len(reference)), lines, axis=1)(places)
    else:
        lines = lines[:, nearest]
    return np.where(np.isfinite(reference[nearest].T), lines, np.nan)


def _correlation(shape: Shape, reference: Floats) -> float:
    """Of the leads' first principal component, with the two QRS laid over each other."""
    on = [lead for lead, line in enumerate(shape.leads) if line is not None]
    lines = np.array([shape.leads[lead] for lead in on])
    offsets_ms = (np.arange(lines.shape[1]) - shape.r) * 1000 / shape.fs
    inside = (offsets_ms >= _FIRST_MS) & (offsets_ms <= _LAST_MS)
    lines, offsets_ms = lines[:, inside], offsets_ms[inside]
    axes, *_ = np.linalg.svd(lines - lines.mean(axis=1, keepdims=True), full_matrices=False)
    found = axes[:, 0] @ lines
    true = axes[:, 0] @ reference[on] if len(reference) > 1 else reference[0]
    # A beat's time may be some milliseconds off the R peak. Only the QRS, not scored, settles this.
    places = BEFORE + np.round(offsets_ms * WIDE_HZ / 1000).astype(int)
    shifted = true[places + np.arange(-R_REACH, R_REACH + 1)[:, None]]
    qrs = np.abs(offsets_ms) <= _QRS_MS
    true = shifted[np.abs(shifted[:, qrs] @ (found[qrs] - found[qrs].mean())).argmax()]
    found, true = found[~qrs], true[~qrs]
    return abs(float(np.corrcoef(found, true)[0, 1])) if np.ptp(found) and np.ptp(true) else 0.0


def _measures(epochs: Floats, beats: Ints) -> Measures:
    """Of (leads, beats, EPOCH) epochs, weighted against their noise."""
    epochs = epochs - epochs.mean(axis=2, keepdims=True)
    variances = (epochs - epochs.mean(axis=1, keepdims=True)).var(axis=2).sum(axis=0)
    weights = 1 / (variances + 1e-6 * epochs.var())
    weights = (weights / weights.sum())[:, None]
    lines = (weights * epochs).sum(axis=1)
    errors = weights * (epochs - lines[:, None])
    slopes = errors[:, :, BEFORE + 32 : BEFORE + 130] - errors[:, :, BEFORE + 30 : BEFORE + 128]
    average = Average(
        leads=list(range(len(lines))),
        lines=np.ascontiguousarray(lines),
        noise=np.sqrt((errors**2).sum(axis=1).mean(axis=1)),
        slope_noise=np.sqrt((slopes**2).sum(axis=1).mean(axis=1)),
        errors=np.ascontiguousarray(errors.reshape(*errors.shape[:2], -1, COARSE).mean(axis=3)),
        beats=len(beats),
        first=int(beats[0]),
        last=int(beats[-1]),
        period=float(np.median(np.diff(beats))),
    )
    return measure(average, Holds.INTERVALS)[2]


def _interval(pairs: list[tuple[float | None, float | None]]) -> IntervalScore:
    found, true = np.array(pairs, float).T
    errors = np.abs(found - true)[np.isfinite(found + true)]
    error_ms = float(errors.mean()) if len(errors) else np.nan
    return IntervalScore(
        100 * float(np.isfinite(found).mean()), 100 * len(errors) / len(pairs), error_ms
    )
