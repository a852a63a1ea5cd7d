"""Events on standard output: JSON Lines for programs, short lines for people."""

import sys
from collections.abc import Iterable

import msgspec

from fecgmon.events import Alarm, Beat, End, Event, Gap, Leads, Rate, Status
from fecgmon.signals import RATE_HZ
from fecgmon.waveforms import Waveforms
from fecgmon_tools.output.terminal import printable, write_now

_encode_lines = msgspec.json.Encoder().encode_lines


class EventPrinter:
    """People get a rate each second, and a status only when it says something new."""

    def __init__(self, json: bool) -> None:
        self._json = json
        self._statuses: dict[str, str] = {}

    def print(self, events: Iterable[Event | Waveforms]) -> None:
        if text := self.format(events):
            write_now(text)

    def format(self, events: Iterable[Event | Waveforms]) -> bytes:
        """JSON is UTF-8 whatever the locale; lines for people are in the terminal's encoding."""
        if self._json:
            return _encode_lines([e if isinstance(e, Event) else _as_object(e) for e in events])
        lines = (
            f"{printable(event.stream or 'monitor')}  {_clock(event)}  {printable(words)}\n"
            for event in events
            if (words := self._describe(event))
        )
        return "".join(lines).encode(sys.stdout.encoding, "backslashreplace")

    def _describe(self, event: Event | Waveforms) -> str:
        match event:
            case Waveforms():
                return f"signal    {len(event.samples)} samples of {len(event.names)} traces"
            case Beat():
                return f"beat      {event.heart:<8}  confidence {event.confidence:.2f}"
            case Rate() if event.t % 1:
                return ""
            case Rate():
                rates = f"fetal {_bpm(event.fetal)}  maternal {_bpm(event.maternal)}"
                return f"rate      {rates}  quality {event.quality:.2f}"
            case Alarm():
                state = "ALARM   " if event.active else "cleared "
                return f"{state}  {event.name}  {event.detail}".rstrip()
            case Leads():
                return f"leads     {' '.join(event.states)}"
            case Gap():
                return f"gap       {event.seconds:.3f} s of input missing"
            case End():
                self._statuses.pop(event.stream, None)
                return "end"
            case Status():
                return self._describe_status(event)
        fields = msgspec.structs.asdict(event)
        figures = "  ".join(
            f"{name} {value:.5g}" if isinstance(value, float) else f"{name} {value}"
            for name, value in fields.items()
            if name not in ("stream", "t", "at") and value is not None
        )
        return figures and f"{event.type:<8}  {figures}"

    def _describe_status(self, status: Status) -> str:
        words = f"status    {status.provider}  dropped {status.dropped}  refused {status.refused}"
        if status.simulated:
            words += "  SIMULATED"
        if not status.stream:
            words += "  waiting for a stream"
        if self._statuses.get(status.stream) == words:
            return ""
        self._statuses[status.stream] = words
        return words


def _as_object(waveforms: Waveforms) -> dict[str, object]:
    return {
        "type": "signal",
        "stream": waveforms.stream,
        "start": waveforms.start,
        "fs": RATE_HZ,
        "names": waveforms.names,
        "samples": waveforms.samples.tolist(),
    }


def _clock(event: Event | Waveforms) -> str:
    if isinstance(event, Waveforms):
        seconds = event.start / RATE_HZ
    else:
        seconds = next(getattr(event, name) for name in ("t", "on", "at") if hasattr(event, name))
    return f"{seconds:9.3f} s"


def _bpm(rate: float | None) -> str:
    return " -- bpm" if rate is None else f"{rate:3.0f} bpm"
