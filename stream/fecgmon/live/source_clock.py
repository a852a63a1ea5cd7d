"""Checks a source against the wall clock: the rate at which it delivers, and how far it lags.

Both work on the least delay seen, since a network can only add to a chunk's delay.
"""

import math
import statistics
from collections import deque
from typing import NamedTuple

#: `clock_mismatch` starts beyond the first share, and ends within the second.
_TOLERANCE, _RECOVERED = 0.02, 0.015
#: Whatever it declares, a source beyond this multiple of real time is a replay.
_REPLAY_SPEED = 10.0
#: The promptest chunk of each block is a point. The legs between the points of a window are judged
#: once they span enough.
_BLOCK_S, _WINDOW_S, _LEAST_SPAN_S, _LEAST_LEGS = 3.0, 30.0, 21.0, 3
#: How fast the least delay is forgotten, in seconds a second: far more than a crystal's error.
_DRIFT = 0.005

#: `input_stale` starts beyond the first lag, and ends under the second.
_STALE_S, _CURRENT_S = 5.0, 2.0
#: Without `sent`, a lag cannot be told from a device that paused, so it takes more.
_STALE_BY_COUNT_S = 20.0
#: The burst after a stall is behind for less than this.
_BURST_S = 1.0
#: Stamps that stay behind this long, while the samples are on time, are from a clock that was set.
_CLOCK_SET_S = 60.0


class _Leg(NamedTuple):
    wall_s: float
    #: The time that its samples should have taken.
    due_s: float
    #: How much it took off the least delay. Catching up after a stall takes nothing off.
    gain_s: float


class ArrivalRate:
    """The rate of arrival, as a multiple of the declared one."""

    def __init__(self) -> None:
        #: None unless it is wrong.
        self.ratio: float | None = None
        self._legs: deque[_Leg] = deque()
        #: How far the source has run ahead or behind since its rate began to look wrong.
        self._slip_s = 0.0
        self.restart()

    def restart(self) -> None:
        """A new count of samples begins. The legs so far still count."""
        #: Each a time of arrival and the time for which its chunk was due.
        self._point: tuple[float, float] | None = None
        self._best: tuple[float, float] | None = None
        self._block_at = self._least_delay_s = math.inf

    def forget(self) -> None:
        self._legs.clear()
        self._slip_s = 0.0
        self.restart()

    def note(self, read_at: float, signal_s: float, chunk_s: float, speed: float) -> None:
        """The newest chunk, of `chunk_s`, brought the run to `signal_s`."""
        due_s = signal_s / speed
        if self._best and read_at - self._block_at >= _BLOCK_S:
            self._add_point(*self._best)
            self._judge(chunk_s / speed, speed)
            self._best = None
        if not self._best:
            self._block_at, self._best = read_at, (read_at, due_s)
        elif read_at - due_s < self._best[0] - self._best[1]:
            self._best = read_at, due_s

    def _add_point(self, read_at: float, due_s: float) -> None:
        delay_s = read_at - due_s
        if self._point:
            wall_s = read_at - self._point[0]
            self._least_delay_s += _DRIFT * wall_s
            gain_s = max(self._least_delay_s - delay_s, 0.0)
            self._legs.append(leg := _Leg(wall_s, due_s - self._point[1], gain_s))
            if self._slip_s:
                self._slip_s += leg.due_s - wall_s
        self._least_delay_s = min(self._least_delay_s, delay_s)
        self._point = read_at, due_s
        legs = self._legs
        while len(legs) > _LEAST_LEGS and sum(leg.wall_s for leg in legs) > _WINDOW_S:
            legs.popleft()

    def _judge(self, chunk_s: float, speed: float) -> None:
        """The median leg ignores a stall or pause, and the sum ignores jitter. Both must agree."""
        wall_s = sum(leg.wall_s for leg in self._legs)
        if len(self._legs) < _LEAST_LEGS or (wall_s < _LEAST_SPAN_S and not self.ratio):
            return
        ratio = statistics.median(leg.due_s / leg.wall_s for leg in self._legs)
        excess_s = sum(leg.due_s for leg in self._legs) - wall_s
        if ratio > 1:
            excess_s = min(excess_s, sum(leg.gain_s for leg in self._legs))
        tolerance = _RECOVERED if self.ratio else _TOLERANCE
        looks_wrong = (
            abs(ratio - 1) > tolerance
            and math.copysign(1, ratio - 1) * excess_s > tolerance * wall_s
            and (ratio < 1 or ratio * speed <= _REPLAY_SPEED or speed > _REPLAY_SPEED)
        )
        # Chunks that wait for a timer slip by up to their own length. With long ones, it takes
        # more than a window to tell that from a wrong rate.
        self._slip_s = max(self._slip_s, excess_s, key=abs) if looks_wrong else 0.0
        self.ratio = ratio if abs(self._slip_s) > chunk_s else None


class _Delay:
    """A delay above the least one so far, so that a constant offset counts for nothing."""

    def __init__(self, drift: float) -> None:
        self._drift = drift
        self.rebase()

    def rebase(self) -> None:
        self._least_s, self._last_s, self._at = math.inf, -math.inf, math.inf

    def excess_s(self, now: float, delay_s: float) -> float:
        self._least_s += self._drift * max(now - self._at, 0.0)
        # It takes two in a row to lower it: one wrong stamp must not make all others late.
        self._least_s = min(self._least_s, max(delay_s, self._last_s))
        self._last_s, self._at = delay_s, now
        return delay_s - self._least_s


class Lag:
    """How far the input that is being worked on is behind its source."""

    def __init__(self) -> None:
        #: None unless it is stale.
        self.seconds: float | None = None
        self._by_stamp, self._by_count = _Delay(_DRIFT / 10), _Delay(_TOLERANCE)
        self._behind_since = self._stamps_alone_since = math.inf

    def note(self, now: float, sent: float | None, due_s: float, *, count_is_true: bool) -> None:
        """At `now`, a chunk was taken that was due `due_s` into its run."""
        lag_s = counted_s = self._by_count.excess_s(now, now - due_s)
        limit_s = _STALE_BY_COUNT_S
        if sent is not None:
            lag_s, limit_s = self._by_stamp.excess_s(now, now - sent), _STALE_S
            if lag_s < _CURRENT_S or counted_s > _CURRENT_S / 2:
                self._stamps_alone_since = math.inf
            self._stamps_alone_since = min(self._stamps_alone_since, now)
            if now - self._stamps_alone_since > _CLOCK_SET_S:
                self._by_stamp.rebase()
        elif not count_is_true:
            self._by_count.rebase()
        is_behind = lag_s > (_CURRENT_S if self.seconds else limit_s)
        self._behind_since = min(self._behind_since, now) if is_behind else math.inf
        self.seconds = lag_s if now - self._behind_since >= _BURST_S else None
