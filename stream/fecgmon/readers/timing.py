"""Reads the sampling rate and the gaps off a time column, which may be rounded or jittery."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from fecgmon.readers.host_stamps import Fit, fit_stamps
from fecgmon.readers.signal_file import Span
from fecgmon.signals import MAX_INPUT_HZ, MIN_INPUT_HZ, Floats, Ints

#: Seconds in each unit of time, by its case-folded spellings.
SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "millisec", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "μs", "usec", "micros", "microsec", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
}
DAY_S = 86400
_BLOCK_ROWS = 1 << 15
#: A rate that is known less well than this would put 0.7 bpm of error on 140.
_MAX_UNCERTAINTY = 0.005
_UNIX_SECONDS = (1e9, 4e9)  # The years 2001 to 2096.
_MIN_ROWS_TO_TELL = 16
_SMALLEST_STEP, _LARGEST_TIME = 1e-30, 1e30
#: Bursts have at least so many samples, and their pauses take this share of the time.
_MIN_BURST_ROWS, _MIN_PAUSED_SHARE = 4, 1 / 3
_MAX_BURST_ROWS, _MIN_PAUSES = 4096, 8
#: Longer pauses are breaks in the recording, however regular.
_MAX_PAUSE_S = 2.5
#: Stamps that step evenly at up to this rate are a device's own, so their pauses are losses.
_MAX_STEADY_HZ = 2100
#: A host's clock and a device's differ by about this much, so a rounder rate is as good.
_CLOCK_MISMATCH = 5e-4


class Timing(NamedTuple):
    fs: float | None
    runs: list[Span]
    #: Why there is no rate, or what was inferred to get it.
    remark: str = ""
    #: The usual step in the column's own numbers, where it states no unit.
    unitless_step: float | None = None


def is_unix_time(seconds: float) -> bool:
    return _UNIX_SECONDS[0] < seconds < _UNIX_SECONDS[1]


def counts_up(values: Floats) -> bool:
    """Whether a column rises as a clock or a counter does, and as no lead does."""
    known = values[np.abs(values) < _LARGEST_TIME].astype(np.float64)
    steps = np.diff(known)
    if len(steps) < 2 or not steps.any():
        return False
    if len(steps) < _MIN_ROWS_TO_TELL:
        return bool(steps[0] > 0 and np.allclose(steps, steps[0]))
    if steps.min() >= 0 and any(is_unix_time(known[0] * unit_s) for unit_s in SECONDS.values()):
        return True
    wraps_around = np.mean(steps == 1) > 0.9
    return bool(wraps_around or (np.mean(steps < 0) < 0.002 and np.mean(steps > 0) > 0.2))


def read_timing(read: Callable[[int, int], Floats], rows: int, unit_s: float | None) -> Timing:
    """`read(first, last)` gives the times of those rows; `unit_s` is None if no unit is stated."""
    unbroken = [Span(0, rows, 0)]
    timed, times = next(stamps(read, rows), (np.empty(0, np.int64), np.empty(0)))
    opening = np.diff(times) / np.diff(timed)
    if not (opening > _SMALLEST_STEP).any():
        return Timing(None, unbroken, "its time column does not advance")
    latest = float(times.max())
    bursts = _bursts(opening, unit_s or _only_possible_unit(opening.mean(), latest) or 1)
    for own, times in stamps(read, rows):
        # Within a burst, a host's stamps need not be in order.
        if (back := np.diff(times) < (-bursts[1] if bursts else 0)).any():
            row = own[np.argmax(back) + 1] + 1
            return Timing(None, unbroken, f"its time column goes backwards at sample {row}")
    if bursts:
        fit = fit_stamps(stamps(read, rows), *bursts)
        fit = fit and fit._replace(uncertainty=fit.uncertainty + _CLOCK_MISMATCH)
    else:
        fit = _fit_steps(stamps(read, rows), opening)
    runs = runs_between(rows, fit.gaps, fit.step) if fit else unbroken
    if not fit or fit.uncertainty > _MAX_UNCERTAINTY:
        return Timing(None, runs, "its time column is too coarse or uneven to give the rate")
    step = fit.step
    remark, unitless = "", None if unit_s else step
    if unit_s is None:
        unit_s = _only_possible_unit(step, latest)
        if unit_s is None:
            remark = f"its time column steps by {step:g}, in no stated unit"
            return Timing(None, runs, remark, step)
        if unit_s != 1:
            unit = next(name for name, size in SECONDS.items() if size == unit_s)
            remark = f"the time column names no unit, and only {unit} fits"
    return Timing(_roundest(1 / (step * unit_s), fit.uncertainty), runs, remark, unitless)


def stamps(read: Callable[[int, int], Floats], rows: int) -> Iterator[tuple[Ints, Floats]]:
    """The rows that have a time, and their times. Blocks overlap by one row."""
    timed: Ints = np.empty(0, np.int64)
    times: Floats = np.empty(0)
    for first in range(0, rows, _BLOCK_ROWS):
        block = read(first, min(first + _BLOCK_ROWS, rows))
        known = np.flatnonzero(np.abs(block) < _LARGEST_TIME)
        timed = np.concatenate([timed[-1:], first + known])
        times = np.concatenate([times[-1:], block[known]])
        yield timed, times


def _bursts(steps: Floats, unit_s: float) -> tuple[float, float] | None:
    """If stamps come in bursts: the usual pause between two, and the longest step within one."""
    # The two longest steps may be gaps, which would outweigh all pauses.
    ordered = np.sort(steps)[:-2] if len(steps) > _MIN_ROWS_TO_TELL else steps
    ordered = ordered[ordered * unit_s <= _MAX_PAUSE_S]
    if len(ordered) < _MIN_ROWS_TO_TELL or not ordered.sum() > 0:
        return None
    within = 2 * float(ordered.mean())
    inner, pauses = ordered[ordered <= within], ordered[ordered > within]
    if not 2 <= len(pauses) <= len(ordered) / (_MIN_BURST_ROWS - 0.5):
        return None
    pause, usual = float(np.median(pauses)), float(np.median(inner))
    is_steady = usual * unit_s * _MAX_STEADY_HZ > 1 and np.mean(inner > 0.2 * usual) > 0.98
    if is_steady and _in_whole_steps(pauses, inner):
        return None
    is_paused = pause * len(pauses) > _MIN_PAUSED_SHARE * ordered.sum()
    return (pause, within) if is_paused and len(ordered) < _MAX_BURST_ROWS * len(pauses) else None


def _in_whole_steps(pauses: Floats, inner: Floats) -> bool:
    """Whether there are so few pauses, or such exact steps, that the pauses are losses."""
    return len(pauses) < _MIN_PAUSES or bool(np.ptp(inner) < 0.01 * np.median(inner))


def _fit_steps(blocks: Iterator[tuple[Ints, Floats]], opening: Floats) -> Fit:
    """For a device's own times, in which each long step is a gap."""
    usual_most = float(np.percentile(opening[opening > _SMALLEST_STEP], 98, method="lower"))
    # A host that stamps samples in twos and threes also stalls, and then catches up.
    in_bursts = usual_most > 2.5 * opening[opening <= usual_most].mean()
    gap_above = usual_most * (10 if in_bursts else 1.6)
    span, counted, longest, shortest = 0.0, 0, 0.0, np.inf
    gaps: list[tuple[int, float]] = []
    for timed, times in blocks:
        elapsed, lengths = np.diff(times), np.diff(timed)
        steps = elapsed / lengths
        even = steps <= gap_above
        skipped = (elapsed - (lengths - 1) * usual_most)[~even]
        gaps += zip(timed[1:][~even].tolist(), skipped.tolist(), strict=True)
        span += float(elapsed[even].sum())
        counted += int(lengths[even].sum())
        longest = float(steps[even].max(initial=longest))
        shortest = float(steps[even].min(initial=shortest))
    return Fit(span / counted, (longest - shortest) * (len(gaps) + 1) / span, gaps)


def runs_between(rows: int, gaps: list[tuple[int, float]], step: float) -> list[Span]:
    """`gaps` are as in a `Fit`."""
    runs = []
    first = onset = 0
    for row, elapsed in gaps:
        runs.append(Span(first, row - first, onset))
        onset += row - first + max(0, round(elapsed / step) - 1)
        first = row
    return [*runs, Span(first, rows - first, onset)]


def _only_possible_unit(step: float, latest: float) -> float | None:
    """The unit in seconds, where just one makes sense of the times."""
    for unit_s in (1e-3, 1e-6, 1e-9):
        if is_unix_time(latest * unit_s):
            return unit_s
    if 1e-5 < step < 1000 / MAX_INPUT_HZ * 0.99:  # A spreadsheet's days step by far less.
        return 1.0
    # A step of 1 may count samples, and one of 0.25 may be a 4 Hz trace in seconds.
    return 1e-3 if 1.01 < step < 1000 / MIN_INPUT_HZ * 1.01 else None


def _roundest(fs: float, uncertainty: float) -> float:
    """The rate with the fewest decimals that the times allow."""
    candidates = (round(fs, decimals) for decimals in range(7))
    return next((near for near in candidates if abs(near - fs) <= fs * (uncertainty + 1e-7)), fs)
