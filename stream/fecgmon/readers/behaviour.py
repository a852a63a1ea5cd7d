"""Tells from its values whether a channel behaves as a lead does.

Counters, constants, pins and sensors that are read now and then give themselves away. A channel
that merely shows no heartbeat may be a noisy lead: it is doubted only beside one that shows beats.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fecgmon.readers.signal_file import SignalFile
from fecgmon.signals import MAINS_HZ, MIN_INPUT_HZ, Flags, Floats

CONSTANT = "constant"
#: So many stretches of this length are looked at, spread over the file.
_WINDOWS, _WINDOW_S = 24, 4.0
_MIN_SAMPLES, _MIN_BEATS_S = 100, 1.5
#: A pin or a status byte takes no more values than this. A maternal QRS alone spans more.
_MAX_LEVELS = 8
#: A sensor that is read less often than this, and held in between, cannot show a QRS.
_HELD_HZ = 100
#: The QRS band is what lies between the mains' notches and a moving mean of this length.
_BASELINE_S = 0.1
#: Of the band's size, its 99th percentile over its median: 3.8 for Gaussian noise.
_NO_BEATS, _CLEAR_BEATS = 5.0, 7.0
#: Of a channel's spread, the share in the band, under which it is a belt or the like.
_SLOW_SHARE = 0.03
#: From one sample to the next, a correlation under this is a checksum's, or noise.
_WHITE_CORRELATION = 0.2
#: The leads of one amplifier differ in size by less than this.
_SIZE_RATIO = 30
_GRAVITY = (1.0, 9.81)
#: The same in mg, and in the counts of a 16-bit sensor at each of its ranges.
_GRAVITY_COUNTS = (1000, 2048, 4096, 8192, 16384)


class _Motion(NamedTuple):
    """A stretch of a channel that moves as a measured signal does."""

    level: float
    size: float
    peakedness: float
    band_share: float
    correlation: float


def reasons_against(
    file: SignalFile, frame_hz: float, indices: Sequence[int], nameless: Sequence[int]
) -> dict[int, str]:
    """For those of `indices` that are no leads, why. No name speaks for the `nameless` ones."""
    seen: dict[int, list[str | _Motion]] = {index: [] for index in indices}
    for first, last in _windows(file, frame_hz):
        with np.errstate(all="ignore"):
            for index, values in zip(indices, file.read(first, last, indices), strict=True):
                if found := _look_at(values, frame_hz * file.channels[index].per_frame):
                    seen[index].append(found)
    moving = {i: own for i in indices if (own := [x for x in seen[i] if isinstance(x, _Motion)])}
    reasons = {}
    for index in (index for index in indices if seen[index] and index not in moving):
        counts = Counter(str(found) for found in seen[index] if found != CONSTANT)
        reasons[index] = counts.most_common(1)[0][0] if counts else CONSTANT
    usual = {index: _Motion(*np.median(own, axis=0).tolist()) for index, own in moving.items()}
    return _beside_beats(usual, nameless) | _accelerometers(usual, nameless) | reasons


def _windows(file: SignalFile, frame_hz: float) -> Iterator[tuple[int, int]]:
    most = max(channel.per_frame for channel in file.channels)
    length = max(1, int(min(_WINDOW_S * frame_hz, 1e5 / most)), 2 * _MIN_SAMPLES // most)
    spacing = max(length, sum(run.frames for run in file.runs) // _WINDOWS)
    due = 0
    for run in file.runs:
        end = run.first + run.frames
        for first in range(max(due, run.first), end, spacing):
            if (end - first) * most >= _MIN_SAMPLES:
                yield first, min(first + length, end)
                due = first + spacing


def _look_at(values: Floats, fs: float) -> str | _Motion | None:
    """What a stretch is, if plainly no lead; else how it moves. None if it cannot be judged."""
    places = np.flatnonzero(np.isfinite(values))
    if len(values) < _MIN_SAMPLES or len(places) < 2:
        return None
    known = values[places].astype(np.float64)
    levels, counts = np.unique(known, return_counts=True)
    steps = np.diff(known)
    if len(levels) == 1:
        return CONSTANT
    if _is_counter(steps[steps != 0]):
        return "counter"
    if fs >= MIN_INPUT_HZ:
        if len(levels) <= _MAX_LEVELS:
            return "a few values only"
        pauses = np.diff(places[1:][steps != 0])
        if np.percentile(pauses, 10) > fs / _HELD_HZ or _is_sparse(
            known != levels[counts.argmax()]
        ):
            return "read only now and then"
    return _motion(known, fs)


def _is_counter(changes: Floats) -> bool:
    """Whether nearly all changes go the same way, by one or two amounts."""
    usual = changes[np.sign(changes) == np.sign(np.median(changes))]
    if len(usual) < max(_MAX_LEVELS, 0.85 * len(changes)):
        return False
    return len(np.unique(np.round(usual / np.median(usual), 2))) <= 3


def _is_sparse(is_filled: Flags) -> bool:
    """Whether the values stand singly, with one filler between them."""
    return bool(
        is_filled.mean() < 0.4 and (is_filled[1:] & is_filled[:-1]).sum() < 0.1 * is_filled.sum()
    )


def _motion(values: Floats, fs: float) -> _Motion:
    level = float(np.median(values))
    if fs < MIN_INPUT_HZ or len(values) < _MIN_BEATS_S * fs:
        return _Motion(level, *[np.nan] * 4)
    centred = smooth = values - values.mean()
    for hz in MAINS_HZ:
        smooth = _moving_mean(smooth, round(fs / hz))
    half = round(_BASELINE_S * fs / 2)
    band = smooth[half:-half] - _moving_mean(smooth, 2 * half + 1)
    typical, peak = np.percentile(np.abs(band), [50, 99])
    correlation = centred[1:] @ centred[:-1] / (centred @ centred)
    return _Motion(level, band.std(), peak / typical, band.std() / smooth.std(), correlation)


def _moving_mean(values: Floats, length: int) -> Floats:
    sums = np.concatenate([[0], np.cumsum(values)])
    return np.asarray((sums[length:] - sums[:-length]) / length)


def _beside_beats(usual: dict[int, _Motion], nameless: Sequence[int]) -> dict[int, str]:
    sizes = [own.size for own in usual.values() if own.peakedness > _CLEAR_BEATS]
    reasons = {}
    for index, own in usual.items():
        if not (sizes and index in nameless and own.peakedness < _NO_BEATS):
            continue
        is_alike = min(sizes) / _SIZE_RATIO < own.size < max(sizes) * _SIZE_RATIO
        if own.band_share < _SLOW_SHARE:
            reasons[index] = "slow waves only"
        elif own.correlation < _WHITE_CORRELATION or not is_alike:
            reasons[index] = "no heartbeat, and unlike the leads"
    return reasons


def _accelerometers(usual: dict[int, _Motion], nameless: Sequence[int]) -> dict[int, str]:
    """Three neighbours without beats, which add up to gravity, beside some other signal."""
    quiet = {i for i in nameless if i in usual and not usual[i].peakedness > _NO_BEATS}
    for first in sorted(quiet, reverse=True):
        axes = range(first, first + 3)
        if quiet.issuperset(axes) and any(usual[i].peakedness > _NO_BEATS for i in usual):
            levels = [usual[axis].level for axis in axes]
            length = math.hypot(*levels)
            # Leads in counts all rest at the middle of their converter's range.
            known = _GRAVITY + (_GRAVITY_COUNTS if np.ptp(levels) > length / 5 else ())
            if any(math.isclose(length, gravity, rel_tol=0.1) for gravity in known):
                return dict.fromkeys(axes, "accelerometer")
    return {}
