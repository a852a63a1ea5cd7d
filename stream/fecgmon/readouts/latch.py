"""The timing that all alarms share."""

from fecgmon.alarm_limits import AlarmLimits
from fecgmon.readouts.timeline import TICKS_HZ

#: A cause that lets up for less than this is still the same spell.
FLICKER_S = 1.0
_TICK_S = 1 / TICKS_HZ


class Latch:
    """Turns on once its cause has lasted `delay_s`, and off once it is gone for `clear_s`.

    While the cause cannot be judged the latch keeps its state, for as long as a signal may be
    lost without an alarm of its own.
    """

    def __init__(self, name: str, delay_s: float, limits: AlarmLimits) -> None:
        self.name = name
        self.active = False
        #: When the cause began or, after the latch turned off, ended.
        self.since = 0.0
        self._delay_s = delay_s
        self._clear_s = limits.clear_s
        self._patience_s = limits.signal_loss_s
        self._present_s = self._absent_s = self._unknown_s = 0.0

    def step(self, t: float, cause: bool | None) -> bool:
        """Takes one tick, and says whether `active` changed."""
        if cause:
            if not self._present_s:
                self.since = t
            lasted_s = self._present_s
            self._present_s += _TICK_S
            self._absent_s = self._unknown_s = 0.0
            if self.active or lasted_s < self._delay_s:
                return False
            self.active = True
            return True
        if not self._present_s:
            return False
        if cause is None:
            gone_s, needed_s = self._unknown_s, self._patience_s
            self._unknown_s += _TICK_S
        else:
            gone_s, needed_s = self._absent_s, self._clear_s if self.active else FLICKER_S
            self._absent_s += _TICK_S
            self._unknown_s = 0.0
        if gone_s < needed_s:
            return False
        changed, self.active = self.active, False
        self.since, self._present_s = t - gone_s, 0.0
        return changed
