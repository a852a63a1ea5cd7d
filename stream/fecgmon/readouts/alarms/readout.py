"""The alarms that follow from one stream's rates, beats and leads."""

from collections.abc import Sequence

from fecgmon.events import Alarm, Beat, Event, Leads, Rate
from fecgmon.readouts.alarms.phase_lock import PhaseLock
from fecgmon.readouts.latch import Latch
from fecgmon.readouts.protocol import Hop, Readout, StreamInfo


class Alarms(Readout):
    """Its clock is the Rate events, which come at 4 Hz whether or not a rate is known."""

    def __init__(self, stream: StreamInfo) -> None:
        self._stream = stream.name
        self._limits = limits = stream.settings.limits
        self._phase = PhaseLock()
        self._leads_off: list[int] = []
        self._signal_loss = Latch("fetal_signal_loss", limits.signal_loss_s, limits)
        self._coincidence = Latch("coincidence", limits.coincidence_s, limits)
        self._lead_off = Latch("lead_off", limits.lead_off_s, limits)
        #: Each with its heart, the side of the limit that is bad, and the limit.
        self._rate_latches = [
            (Latch(f"{heart}_rate_{word}", limits.rate_delay_s, limits), heart, side, limit_bpm)
            for heart, word, side, limit_bpm in (
                ("fetal", "low", -1, limits.fetal_low_bpm),
                ("fetal", "high", 1, limits.fetal_high_bpm),
                ("maternal", "low", -1, limits.maternal_low_bpm),
                ("maternal", "high", 1, limits.maternal_high_bpm),
            )
        ]

    def process(self, hop: Hop, events: Sequence[Event]) -> list[Event]:
        return self.follow(events)

    def follow(self, events: Sequence[Event]) -> list[Event]:
        """It needs no signal, only the events."""
        found: list[Event] = []
        for event in events:
            if isinstance(event, Rate):
                self._check_signal(event, found)
                self._check_rates(event, found)
                self._check_coincidence(event, found)
            elif isinstance(event, Beat):
                self._phase.add_beat(event)
            elif isinstance(event, Leads):
                self._leads_off = [n for n, state in enumerate(event.states, 1) if state == "off"]
        return found

    def _check_signal(self, rate: Rate, found: list[Event]) -> None:
        if self._signal_loss.step(rate.t, rate.fetal is None):
            detail = f"no fetal rate for {self._limits.signal_loss_s:g} s"
            found.append(self._switch(self._signal_loss, rate, detail))
        if self._lead_off.step(rate.t, bool(self._leads_off)):
            detail = f"lead {', '.join(map(str, self._leads_off))}"
            found.append(self._switch(self._lead_off, rate, detail))

    def _check_rates(self, rate: Rate, found: list[Event]) -> None:
        for latch, heart, side, limit_bpm in self._rate_latches:
            bpm = rate.fetal if heart == "fetal" else rate.maternal
            margin = self._limits.hysteresis_bpm if latch.active else 0.0
            if latch.step(rate.t, None if bpm is None else side * (bpm - limit_bpm) > -margin):
                detail = f"{'over' if side > 0 else 'under'} {limit_bpm:g} bpm"
                found.append(self._switch(latch, rate, detail, lost=bpm is None))

    def _check_coincidence(self, rate: Rate, found: list[Event]) -> None:
        latch, limits = self._coincidence, self._limits
        close = cause = None
        if rate.fetal is not None and rate.maternal is not None:
            within_bpm = limits.coincidence_bpm + (limits.hysteresis_bpm if latch.active else 0.0)
            close = abs(rate.fetal - rate.maternal) <= within_bpm
            cause = close or self._phase.is_locked(rate.fetal, rate.maternal)
        if latch.step(rate.t, cause):
            detail = "the two rates match" if close else "the beats are locked to the mother's"
            found.append(self._switch(latch, rate, detail, lost=cause is None))

    def _switch(self, latch: Latch, rate: Rate, cause: str, lost: bool = False) -> Alarm:
        detail = cause if latch.active else "signal lost" if lost else ""
        return Alarm(
            stream=self._stream,
            name=latch.name,
            active=latch.active,
            t=latch.since,
            at=rate.at,
            detail=detail,
        )
