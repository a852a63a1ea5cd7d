"""Reads the sampling rate and the gaps off a time column, which may be rounded or jittery."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from fecgmon.readers.signal_file import Span
from fecgmon.signals import MAX_INPUT_HZ, MIN_INPUT_HZ, Floats, Ints

#: Seconds in each unit of time, by its case-folded spellings.
SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "μs", "usec", "micros", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "minutes"), 60.0),
}
_BLOCK_ROWS = 1 << 15
#: A rate that is known less well than this would put 0.7 bpm of error on 140.
_MAX_UNCERTAINTY = 0.005
_UNIX_SECONDS = (1e9, 4e9)  # The years 2001 to 2096.
_MIN_ROWS_TO_TELL = 16


class Timing(NamedTuple):
    fs: float | None
    runs: list[Span]
    #: Why there is no rate, or what was inferred to get it.
    remark: str = ""
    #: The usual step in the column's own numbers, where it states no unit.
    unitless_step: float | None = None


def counts_up(values: Floats) -> bool:
    """Whether a column rises as a clock or a counter does, and as no lead does."""
    steps = np.diff(values[np.isfinite(values)].astype(np.float64))
    if len(steps) < 2 or not steps.any():
        return False
    if len(steps) < _MIN_ROWS_TO_TELL:
        return bool(steps[0] > 0 and np.allclose(steps, steps[0]))
    wraps_around = np.mean(steps == 1) > 0.9
    return bool(wraps_around or (np.mean(steps < 0) < 0.002 and np.mean(steps > 0) > 0.2))


def read_timing(read: Callable[[int, int], Floats], rows: int, unit_s: float | None) -> Timing:
    """`read(first, last)` gives the times of those rows; `unit_s` is None if no unit is stated."""
    unbroken = [Span(0, rows, 0)]
    _, opening, _ = next(_steps(read, rows), (None, np.empty(0), None))
    if not (opening > 0).any():
        return Timing(None, unbroken, "its time column does not advance")
    usual_most = float(np.percentile(opening[opening > 0], 98, method="lower"))
    # A host that stamps samples as they arrive in bursts also stalls, and then catches up.
    in_bursts = usual_most > 2.5 * opening[opening <= usual_most].mean()
    gap_above = usual_most * (10 if in_bursts else 1.6)

    span, counted, longest, shortest = 0.0, 0, 0.0, np.inf
    gaps: list[tuple[int, float]] = []
    for ends, steps, lengths in _steps(read, rows):
        if (steps < 0).any():
            row = ends[np.argmax(steps < 0)] + 1
            return Timing(None, unbroken, f"its time column goes backwards at sample {row}")
        even = steps <= gap_above
        gaps += zip(ends[~even].tolist(), (steps * lengths)[~even].tolist(), strict=True)
        span += float((steps * lengths)[even].sum())
        counted += int(lengths[even].sum())
        longest = float(steps[even].max(initial=longest))
        shortest = float(steps[even].min(initial=shortest))
    step = span / counted
    runs = _runs(rows, gaps, step)
    uncertainty = (longest - shortest) * len(runs) / span
    if uncertainty > _MAX_UNCERTAINTY:
        return Timing(None, runs, "its time column is too coarse or uneven to give the rate")
    remark, unitless = "", None if unit_s else step
    if unit_s is None:
        unit_s = _only_possible_unit(step, float(np.nanmax(read(0, min(rows, _BLOCK_ROWS)))))
        if unit_s is None:
            return Timing(None, runs, f"its time column steps by {step:g}, in no stated unit", step)
        if unit_s != 1:
            unit = next(name for name, size in SECONDS.items() if size == unit_s)
            remark = f"the time column names no unit, and only {unit} fits"
    return Timing(_roundest(1 / (step * unit_s), uncertainty), runs, remark, unitless)


def _steps(read: Callable[[int, int], Floats], rows: int) -> Iterator[tuple[Ints, Floats, Ints]]:
    """For each timed row but the first: its index, the time a row took, and the rows since."""
    timed: Ints = np.empty(0, np.int64)
    times: Floats = np.empty(0)
    for first in range(0, rows, _BLOCK_ROWS):
        block = read(first, min(first + _BLOCK_ROWS, rows))
        known = np.flatnonzero(np.isfinite(block))
        timed = np.concatenate([timed[-1:], first + known])
        times = np.concatenate([times[-1:], block[known]])
        yield timed[1:], np.diff(times) / np.diff(timed), np.diff(timed)


def _runs(rows: int, gaps: list[tuple[int, float]], step: float) -> list[Span]:
    runs = []
    first = onset = 0
    for row, elapsed in gaps:
        runs.append(Span(first, row - first, onset))
        onset += row - first + round(elapsed / step) - 1
        first = row
    return [*runs, Span(first, rows - first, onset)]


def _only_possible_unit(step: float, latest: float) -> float | None:
    """The unit in seconds, where just one makes sense of the times."""
    for unit_s in (1e-3, 1e-6, 1e-9):
        if _UNIX_SECONDS[0] < latest * unit_s < _UNIX_SECONDS[1]:
            return unit_s
    if 1e-5 < step < 1000 / MAX_INPUT_HZ * 0.99:  # A spreadsheet's days step by far less.
        return 1.0
    # A step of 1 may count samples, and one of 0.25 may be a 4 Hz trace in seconds.
    return 1e-3 if 1.01 < step < 1000 / MIN_INPUT_HZ * 1.01 else None


def _roundest(fs: float, uncertainty: float) -> float:
    """The rate with the fewest decimals that the times allow."""
    candidates = (round(fs, decimals) for decimals in range(7))
    return next((near for near in candidates if abs(near - fs) <= fs * (uncertainty + 1e-7)), fs)
