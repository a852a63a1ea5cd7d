"""Decides which columns of a device's lines keep its time, and how they are read."""

import logging
from collections.abc import Sequence

import numpy as np

from fecgmon.live.sources.timekeeping import Check, Counter, Stamps, learn_counter, stamps_beside
from fecgmon.readers.signal_file import Channel
from fecgmon.readers.table import CLOCK, is_time
from fecgmon.readers.timing import SECONDS
from fecgmon.signals import Floats

log = logging.getLogger(__name__)

_TICKS_S = (1.0, 1e-3, 1e-6, 1e-9)
_CLOCK_WRAPS_S = (3600.0, 12 * 3600.0, 24 * 3600.0)
_WRAPS_TICKS = (2**16, 2**24, 2**31, 2**32)
_LEAST_STEPS = 16
#: A column is even if this share of its steps are within a third of the usual one.
_EVEN_SHARE = 0.75
_RATE_TOLERANCE = 0.02
#: An uneven column is believed if its mean step, losses included, is this many samples.
_MEAN_STEP_SAMPLES = (0.7, 4.0)


class TimeColumns:
    """Learnt from `opening`, the (rows, columns) of the first lines.

    `has_arrivals` says that the moments at which lines arrive mean something, as on a port and not
    in a pipe. They stand in for a time column.
    """

    def __init__(
        self,
        stream: str,
        columns: Sequence[Channel],
        roles: Sequence[str],
        opening: Floats,
        fs: float,
        has_arrivals: bool,
    ) -> None:
        self._counter_at: int | None = None
        self._time_at: int | None = None
        self._tick_s = 1.0
        counter: Counter | None = None
        is_even = False
        for at, (column, role, values) in enumerate(zip(columns, roles, opening.T, strict=True)):
            if role not in ("time", "index"):
                continue
            found = None if is_time(column) else learn_counter(values, fs)
            # A nameless column that steps by 4 is more likely milliseconds than a counter.
            if found and (role == "index" or found.step == 1 or found.turn_samples):
                # Of two counters, one that has skipped or wrapped is the device's own.
                if counter is None or (np.diff(values) != found.step).any():
                    counter, self._counter_at = found, at
            elif role == "time" and not is_even and (tick := _tick(stream, column, values, fs)):
                (self._tick_s, is_even), self._time_at = tick, at
        self.checks: list[Check] = [counter] if counter else []
        if self._time_at is not None:
            wraps_s = [*_CLOCK_WRAPS_S, *(ticks * self._tick_s for ticks in _WRAPS_TICKS)]
            alone = counter is None or (is_even and not counter.turn_samples)
            stamps = Stamps(fs, wraps_s=wraps_s) if alone else stamps_beside(counter, fs)
            self.checks.append(stamps)
        elif has_arrivals:
            self.checks.append(stamps_beside(counter, fs))
        if counter is None and self._time_at is None:
            log.info("%s: with no counter or time column, lost lines cannot be seen", stream)

    @property
    def has_clock(self) -> bool:
        return self._time_at is not None

    def marks(self, rows: Floats, arrivals_s: Floats) -> tuple[Floats | None, Floats]:
        """Each row's counter and time stamp."""
        counts = None if self._counter_at is None else rows[:, self._counter_at]
        return counts, arrivals_s if self._time_at is None else rows[
            :, self._time_at
        ] * self._tick_s


def _tick(stream: str, column: Channel, values: Floats, fs: float) -> tuple[float, bool] | None:
    """What a unit of the column is in seconds at `fs`, and whether its steps are even."""
    steps = np.diff(values[np.isfinite(values)])
    steps = steps[steps >= 0]
    if len(steps) < _LEAST_STEPS or not steps.any():
        return None
    usual = float(np.median(steps))
    near = steps[np.abs(steps - usual) < usual / 3]
    is_even = len(near) >= _EVEN_SHARE * len(steps)
    # Rounding makes some steps twice as long as the others.
    step = float(steps[steps < 2.2 * usual].mean() if is_even else steps.mean())
    stated_s = 1.0 if column.unit == CLOCK else SECONDS.get(column.unit.casefold())
    tick_s = stated_s or min(_TICKS_S, key=lambda size: abs(np.log(size * step * fs)))
    if not is_even:
        if _MEAN_STEP_SAMPLES[0] < step * tick_s * fs < _MEAN_STEP_SAMPLES[1]:
            return tick_s, False
        log.warning("%s: a time column does not fit %g Hz, and is not used", stream, fs)
        return None
    errors = np.array([step, near.mean()]) * tick_s * fs - 1
    if np.abs(errors).min() < _RATE_TOLERANCE or errors.prod() < 0:
        return tick_s, True
    if stated_s or np.abs(errors).max() < 1:
        own_hz = 1 / (near.mean() * tick_s)
        log.warning("%s: its time column gives %.4g Hz, not %g: check --fs", stream, own_hz, fs)
    return float(1 / (near.mean() * fs)), True
