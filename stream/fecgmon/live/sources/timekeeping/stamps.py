"""Finds lost samples by time stamps, which may be rounded, jittery or late."""

import math
from collections import deque
from collections.abc import Sequence

from fecgmon.live.sources.timekeeping.counter import Counter
from fecgmon.live.sources.timekeeping.jitter import Jitter
from fecgmon.live.sources.timekeeping.sample import Sample

#: Late samples catch up, and those after a loss do not. This is how long they are given.
_SETTLE_S = 0.5
#: The most signal that is held back while a backlog is still being worked off.
_MOST_HELD_S = 30.0
#: Below one sample, so that a single loss shows, and above what rounded stamps do.
_LEAST_LOSS_SAMPLES = 0.75
#: A lag that falls faster than this, in seconds a second, is a backlog being worked off.
_MOST_DRIFT = 0.05
#: A device's own clock that falls by more has been reset, or has wrapped.
_RESET_S = 1.0
#: A host's stamps overrule a counter, or the lack of one, only for an outage as long as this.
_OUTAGE_S = 1.0


class Stamps:
    """Follows each sample's *lag*: its stamp less its index, in samples.

    A late stamp raises the lag for a while and a loss raises it for good, so a loss is a step in
    the lag's floor. A clock that runs a little fast or slow only tilts the floor.

    `least_s` is the shortest loss to look for. With `turn_samples`, a counter has found all but
    its whole turns. `wraps_s` is given for a device's own clock: the times at which it may wrap.
    """

    def __init__(
        self,
        fs: float,
        *,
        least_s: float = 0.0,
        turn_samples: int | None = None,
        wraps_s: Sequence[float] | None = None,
    ) -> None:
        self._fs = fs
        self._unit = turn_samples or 1
        self._least = max(_LEAST_LOSS_SAMPLES, least_s * fs, self._unit / 2)
        self._wraps_s = wraps_s
        self._jitter = Jitter(fs)
        self._held: list[tuple[Sample, float, float]] = []
        #: The lags of the latest samples since the last loss.
        self._recent: deque[float] = deque(maxlen=round(_SETTLE_S * fs))
        self._floor = math.inf
        self._lowest = (math.inf, math.nan)  # Of those held: a lag, and when it was reached.
        self._unpaid = 0.0  # What rounding has left of the losses so far.
        self._index = 0
        self._origin_s = self._raw_s = self._now_s = math.nan

    def push(self, sample: Sample) -> list[Sample]:
        self._index += 1 + sample.lost
        if not math.isfinite(sample.stamp_s):
            return self._weigh(sample, math.nan, self._now_s)
        stamp_s = self._steadied(sample)
        placed = []
        has_fallen = self._now_s - (stamp_s - self._origin_s) > _RESET_S
        if self._wraps_s is not None and has_fallen and not self._is_recovering(stamp_s):
            sample.restarts = True
        if sample.restarts or math.isnan(self._origin_s):
            placed = self.flush()
            self._origin_s, self._index, self._floor = stamp_s, 0, math.inf
            self._recent.clear()
        self._now_s = stamp_s - self._origin_s
        lag = self._now_s * self._fs - self._index
        self._jitter.note(lag)
        return placed + self._weigh(sample, lag, self._now_s)

    def flush(self) -> list[Sample]:
        placed = []
        while self._held:
            placed += self._settle()
        return placed

    def _steadied(self, sample: Sample) -> float:
        """Its stamp, unwrapped. A fall counts from the next sample on, as it may be a garbling."""
        before_s, self._raw_s = self._raw_s, sample.stamp_s
        fall_s = before_s - sample.stamp_s
        if sample.restarts or not fall_s > 0:
            return sample.stamp_s
        for wrap_s in self._wraps_s or ():
            if fall_s > _RESET_S > abs(wrap_s - fall_s):
                self._origin_s -= wrap_s
                return sample.stamp_s
        return before_s + (1 + sample.lost) / self._fs

    def _is_recovering(self, stamp_s: float) -> bool:
        """Whether the stamp falls only because the one before it was garbled upward."""
        lag = (stamp_s - self._origin_s) * self._fs - self._index
        return bool(self._held) and lag > self._floor - _RESET_S * self._fs

    def _weigh(self, sample: Sample, lag: float, now_s: float) -> list[Sample]:
        if math.isnan(lag) and not self._held:
            return [sample]
        self._held.append((sample, lag, now_s))
        jitter = self._jitter.samples
        if lag <= self._floor + self._least + jitter:
            self._floor = max(min(self._floor, lag), lag - jitter)
            self._recent.append(lag)
            return [sample for sample, _, _ in self._release()]
        lowest, since_s = self._lowest
        drift = _MOST_DRIFT * self._fs * abs(now_s - since_s)
        if math.isinf(lowest) or lag < lowest - _LEAST_LOSS_SAMPLES - jitter - drift:
            self._lowest = (lag, now_s)
        has_settled = now_s - self._lowest[1] >= _SETTLE_S
        return self._settle() if has_settled or len(self._held) > _MOST_HELD_S * self._fs else []

    def _release(self) -> list[tuple[Sample, float, float]]:
        held, self._held, self._lowest = self._held, [], (math.inf, math.nan)
        return held

    def _settle(self) -> list[Sample]:
        """Puts a loss before the held samples, and weighs them again, since more may lie within."""
        held = self._release()
        jitter = self._jitter.samples
        floor = min(lag for _, lag, _ in held if not math.isnan(lag))
        if floor > self._floor + self._least + jitter:
            before = max(min(self._recent, default=self._floor), self._floor - jitter)
            missing = floor - before + self._unpaid
            lost = self._unit * round(missing / self._unit)
            self._unpaid = missing - lost if self._unit == 1 else 0.0
            held[0][0].lost += lost
            self._recent.clear()
        self._floor = floor
        # Samples up to the lowest are placed now, so that a second weighing always gets further.
        last = next(i for i, (_, lag, _) in enumerate(held) if lag == floor)
        self._recent.append(floor)
        placed = [sample for sample, _, _ in held[: last + 1]]
        return placed + [sample for own in held[last + 1 :] for sample in self._weigh(*own)]


def stamps_beside(counter: Counter | None, fs: float) -> Stamps:
    """A check by times of arrival, for the outages that a counter cannot show."""
    if counter and counter.turn_samples:
        return Stamps(fs, turn_samples=counter.turn_samples)
    return Stamps(fs, least_s=_OUTAGE_S)
