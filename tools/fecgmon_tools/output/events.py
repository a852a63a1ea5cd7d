"""Events on standard output: JSON Lines for programs, short lines for people."""

import sys
from collections.abc import Iterable
from typing import TypeAlias

import msgspec
from msgspec import UNSET

from fecgmon.events import (
    Alarm,
    Beat,
    Contraction,
    End,
    Event,
    Gap,
    Leads,
    Rate,
    Shape,
    Status,
    Uterus,
)
from fecgmon.signals import RATE_HZ
from fecgmon.waveforms import FetalEcg, Waveforms
from fecgmon_tools.output.terminal import printable, write_now
from fecgmon_tools.output.wording import figure

Message: TypeAlias = Event | Waveforms | FetalEcg
_encode_lines = msgspec.json.Encoder().encode_lines
_UTERUS_EVERY_S = 5


class EventPrinter:
    """People get a rate each second, uterine activity less often, and no repeated status."""

    def __init__(self, json: bool) -> None:
        self._json = json
        self._statuses: dict[str, str] = {}
        #: Why each stream's uterine activity was last unknown.
        self._no_activity: dict[str, str] = {}

    def print(self, events: Iterable[Message]) -> None:
        if text := self.format(events):
            write_now(text)

    def format(self, events: Iterable[Message]) -> bytes:
        """JSON is UTF-8 whatever the locale; lines for people are in the terminal's encoding."""
        if self._json:
            return _encode_lines([e if isinstance(e, Event) else _as_object(e) for e in events])
        lines = (
            f"{printable(event.stream or 'monitor')}  {_clock(event)}  {printable(words)}\n"
            for event in events
            if (words := self._describe(event))
        )
        return "".join(lines).encode(sys.stdout.encoding, "backslashreplace")

    def _describe(self, event: Message) -> str:
        match event:
            case Waveforms():
                return f"signal    {len(event.samples)} samples of {len(event.names)} traces"
            case FetalEcg():
                return f"fetal_ecg {len(event.samples)} samples of {event.samples.shape[1]} leads"
            case Beat():
                heart = f"twin {event.fetus}" if event.fetus else event.heart
                return f"beat      {heart:<8}  confidence {event.confidence:.2f}"
            case Rate() if event.t % 1:
                return ""
            case Rate():
                return _describe_rate(event)
            case Shape():
                return _describe_shape(event)
            case Uterus():
                return self._describe_uterus(event)
            case Contraction():
                peak = f"activity {event.activity:.0f} at {event.peak:.0f} s"
                return f"contraction of {event.seconds:.0f} s  {peak}"
            case Alarm():
                state = "ALARM   " if event.active else "cleared "
                return f"{state}  {event.name}{_twin(event)}  {event.detail}".rstrip()
            case Leads():
                return f"leads     {' '.join(event.states)}"
            case Gap():
                return f"gap       {event.seconds:.3f} s of input missing"
            case End():
                self._statuses.pop(event.stream, None)
                self._no_activity.pop(event.stream, None)
                return "end"
            case Status():
                return self._describe_status(event)
        fields = msgspec.structs.asdict(event)
        figures = "  ".join(
            f"{name} {value:.5g}" if isinstance(value, float) else f"{name} {value}"
            for name, value in fields.items()
            if name not in ("stream", "t", "at", "fetus") and value is not None
        )
        return figures and f"{event.type:<8}{_twin(event)}  {figures}"

    def _describe_uterus(self, uterus: Uterus) -> str:
        before = self._no_activity.pop(uterus.stream, None)
        if uterus.activity is None:
            self._no_activity[uterus.stream] = uterus.detail
            return (
                ""
                if uterus.detail == before
                else f"uterus    activity --  {uterus.detail}".rstrip()
            )
        is_due = before is not None or uterus.t % _UTERUS_EVERY_S == 0
        return f"uterus    activity {uterus.activity:.0f}" if is_due else ""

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


def _describe_rate(rate: Rate) -> str:
    maternal = f"maternal {_bpm(rate.maternal)}"
    if rate.fetal_2 is UNSET:
        return f"rate      fetal {_bpm(rate.fetal)}  {maternal}  quality {rate.quality:.2f}"
    twins = f"twin 1 {_bpm(rate.fetal)}  twin 2 {_bpm(rate.fetal_2)}"
    return f"rate      {twins}  {maternal}  quality {rate.quality:.2f} {rate.quality_2 or 0:.2f}"


def _describe_shape(shape: Shape) -> str:
    intervals = {"PR": shape.pr_ms, "QRS": shape.qrs_ms, "QT": shape.qt_ms}
    figures = "  ".join(f"{name} {figure(ms)} ms" for name, ms in intervals.items())
    ratio = figure(shape.t_qrs, ".2f")
    return f"shape   {_twin(shape)}  {shape.beats} beats  {figures}  T/QRS {ratio}"


def _twin(event: Event) -> str:
    fetus = getattr(event, "fetus", UNSET)
    return f"  twin {fetus}" if fetus else ""


def _as_object(run: Waveforms | FetalEcg) -> dict[str, object]:
    place, samples = {"stream": run.stream, "start": run.start}, run.samples.tolist()
    if isinstance(run, FetalEcg):
        return {"type": "fetal_ecg", **place, "fs": run.fs, "samples": samples}
    return {"type": "signal", **place, "fs": RATE_HZ, "names": run.names, "samples": samples}


def _clock(event: Message) -> str:
    if isinstance(event, Waveforms):
        seconds = event.start / RATE_HZ
    elif isinstance(event, FetalEcg):
        seconds = event.start / event.fs
    else:
        seconds = next(getattr(event, name) for name in ("t", "on", "at") if hasattr(event, name))
    return f"{seconds:9.3f} s"


def _bpm(rate: float | None) -> str:
    return " -- bpm" if rate is None else f"{rate:3.0f} bpm"
