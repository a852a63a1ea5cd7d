"""The alarms about one heart, and about a pair of hearts that may be one."""

from msgspec import UNSET

from fecgmon.events import Event, Heart, Rate, Twin
from fecgmon.readouts.alarms.phase_lock import PhaseLock
from fecgmon.readouts.alarms.regularity import Regularity
from fecgmon.readouts.latch import Latch
from fecgmon.readouts.protocol import StreamInfo
from fecgmon.readouts.twins import bpm_of


class RateAlarms:
    """One heart's rate against its two limits."""

    def __init__(self, stream: StreamInfo, heart: Heart, fetus: Twin = UNSET) -> None:
        limits = stream.settings.limits
        self._low_bpm, self._high_bpm = (
            (limits.fetal_low_bpm, limits.fetal_high_bpm)
            if heart == "fetal"
            else (limits.maternal_low_bpm, limits.maternal_high_bpm)
        )
        self._hysteresis_bpm = limits.hysteresis_bpm
        self.latches = [
            Latch(stream.name, f"{heart}_rate_{side}", limits.rate_delay_s, limits, fetus)
            for side in ("low", "high")
        ]

    def check(self, rate: Rate, bpm: float | None, found: list[Event]) -> None:
        low, high = self.latches
        is_low = is_high = None
        if bpm is not None:
            is_low = bpm < self._low_bpm + low.active * self._hysteresis_bpm
            is_high = bpm > self._high_bpm - high.active * self._hysteresis_bpm
        if low.step(rate.t, is_low):
            found.append(low.alarm(rate.at, f"under {self._low_bpm:g} bpm"))
        if high.step(rate.t, is_high):
            found.append(high.alarm(rate.at, f"over {self._high_bpm:g} bpm"))


class FetalAlarms:
    """All that one fetus's rates and beats can raise."""

    def __init__(self, stream: StreamInfo, fetus: Twin) -> None:
        self._fetus = fetus
        self._limits = limits = stream.settings.limits
        self._rates = RateAlarms(stream, "fetal", fetus)
        self._phase = PhaseLock()
        self._regularity = Regularity()
        self._loss = Latch(stream.name, "fetal_signal_loss", limits.signal_loss_s, limits, fetus)
        self._coincidence = Latch(stream.name, "coincidence", limits.coincidence_s, limits, fetus)
        self._too_regular = Latch(stream.name, "too_regular", 0, limits, fetus)
        self.latches = [self._loss, self._coincidence, *self._rates.latches]

    def add_beat(self, t: float) -> None:
        self._phase.add_beat(t)
        self._regularity.add_beat(t)

    def add_maternal_beat(self, t: float) -> None:
        self._phase.add_other_beat(t)

    def check(self, rate: Rate, found: list[Event]) -> None:
        bpm = bpm_of(rate, self._fetus)
        if self._loss.step(rate.t, bpm is None):
            detail = f"no fetal rate for {self._limits.signal_loss_s:g} s"
            found.append(self._loss.alarm(rate.at, detail))
        self._rates.check(rate, bpm, found)
        self._check_coincidence(rate, bpm, found)
        if self._too_regular.step(rate.t, None if bpm is None else self._regularity.is_machine):
            found.append(self._too_regular.alarm(rate.at, "the beats keep time like a machine"))

    def _check_coincidence(self, rate: Rate, bpm: float | None, found: list[Event]) -> None:
        latch, limits = self._coincidence, self._limits
        close = cause = None
        if bpm is not None and rate.maternal is not None:
            within_bpm = limits.coincidence_bpm + latch.active * limits.hysteresis_bpm
            close = abs(bpm - rate.maternal) <= within_bpm
            cause = close or self._phase.is_locked(bpm, rate.maternal)
        if latch.step(rate.t, cause):
            detail = "the two rates match" if close else "the beats are locked to the mother's"
            found.append(latch.alarm(rate.at, detail))


class TwinCoincidence:
    """Twins often share a rate, so where there are beats, those decide."""

    def __init__(self, stream: StreamInfo) -> None:
        self._limits = limits = stream.settings.limits
        self._phase = PhaseLock()
        self._has_beats = False
        self.latch = Latch(stream.name, "twins_coincide", limits.coincidence_s, limits)

    def add_beat(self, index: int, t: float) -> None:
        self._has_beats = True
        (self._phase.add_other_beat if index else self._phase.add_beat)(t)

    def check(self, rate: Rate, found: list[Event]) -> None:
        latch, limits = self.latch, self._limits
        first, second = bpm_of(rate, 1), bpm_of(rate, 2)
        cause = None
        if first is not None and second is not None:
            within_bpm = limits.coincidence_bpm + latch.active * limits.hysteresis_bpm
            close = abs(first - second) <= within_bpm
            cause = self._phase.is_locked(first, second) if self._has_beats else close
        if latch.step(rate.t, cause):
            detail = "their beats are locked together" if self._has_beats else "their rates match"
            found.append(latch.alarm(rate.at, detail))
