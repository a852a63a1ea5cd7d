"""The timing that alarms share."""

from msgspec import UNSET

from fecgmon.alarm_limits import AlarmLimits
from fecgmon.events import Alarm, Twin
from fecgmon.readouts.timeline import TICKS_HZ

SIGNAL_LOST = "signal lost"
_TICK_S = 1 / TICKS_HZ


class Latch:
    """Turns on once its cause has lasted `delay_s`, and off once it is gone for `clear_s`.

    Time without the cause counts against the delay, and does not restart it: a cause that is
    there for more than half of the time turns the latch on in the end. While the cause cannot be
    judged the latch keeps its state, for as long as a signal may be lost without an alarm of its
    own.
    """

    def __init__(
        self, stream: str, name: str, delay_s: float, limits: AlarmLimits, fetus: Twin = UNSET
    ) -> None:
        self.active = False
        self._stream, self._name, self._fetus = stream, name, fetus
        self._delay_s = delay_s
        self._clear_s = limits.clear_s
        self._patience_s = limits.signal_loss_s
        #: The time with the cause less the time without it, between nothing and the delay.
        self._served_s = 0.0
        self._absent_s = self._unknown_s = 0.0
        self._began: float | None = None
        self._ended = 0.0
        self._was_lost = False

    def step(self, t: float, cause: bool | None) -> bool:
        """Takes one tick, and says whether `active` changed."""
        if cause:
            if self._began is None:
                self._began = t
            self._absent_s = self._unknown_s = 0.0
            if self._served_s < self._delay_s:
                self._served_s += _TICK_S
                return False
            changed, self.active = not self.active, True
            return changed
        if self._began is None and self._served_s <= 0:
            return False
        if cause is None:
            gone_s, needed_s = self._unknown_s, self._patience_s
            self._unknown_s += _TICK_S
            if gone_s >= needed_s:
                self._served_s = 0.0
        else:
            gone_s, needed_s = self._absent_s, self._clear_s
            self._absent_s += _TICK_S
            self._unknown_s = 0.0
            self._served_s = max(self._served_s - _TICK_S, 0.0)
        if self.active and gone_s >= needed_s:
            self.active, self._began = False, None
            self._ended, self._was_lost = t - gone_s, cause is None
            return True
        if not self.active and self._served_s <= 0:
            self._began = None
        return False

    def alarm(self, at: float, cause: str) -> Alarm:
        """The event of the last change. `cause` is its detail if the latch turned on."""
        return Alarm(
            stream=self._stream,
            name=self._name,
            active=self.active,
            t=self._ended if self._began is None else self._began,
            at=at,
            detail=cause if self.active else SIGNAL_LOST if self._was_lost else "",
            fetus=self._fetus,
        )

    def carry_over(self, earlier: "Latch") -> None:
        """Keeps the part of the delay that has been served."""
        self._served_s = earlier._served_s
