"""Builds the events that a monitor would give for hearts whose rates are known."""

import numpy as np
from msgspec.structs import replace

from fecgmon.alarm_limits import AlarmLimits
from fecgmon.events import Alarm, Beat, End, Rate
from fecgmon.readouts.alarms import Alarms
from fecgmon.readouts.protocol import StreamInfo
from fecgmon.readouts.rate_trace import RateTrace
from fecgmon.settings import Settings

DELAY_S = 1.0


class TraceReadouts:
    """The readouts that need only events, run one event at a time."""

    def __init__(self, stream, limits, fetuses=1):
        info = StreamInfo(stream, 250, 4, Settings(limits=limits, fetuses=fetuses))
        self.readouts, self.active = (RateTrace(info), Alarms(info)), ()

    def process(self, events):
        found = []
        for event in events:
            step, ends = [event], isinstance(event, End)
            for readout in self.readouts:
                step += readout.finish(event.at, step) if ends else readout.follow(step)
            found += step[1:]
        for alarm in (event for event in found if isinstance(event, Alarm)):
            others = tuple(name for name in self.active if name != alarm.name)
            self.active = (*others, alarm.name) if alarm.active else others
        return found


def ticks(seconds):
    return np.arange(0, seconds, 0.25)


def steps(seconds, level, *spells):
    """A 4 Hz rate at `level`, but for each (start, stop, bpm). NaN is lost signal."""
    t = ticks(seconds)
    rates = np.full(len(t), float(level))
    for start, stop, bpm in spells:
        rates[(t >= start) & (t < stop)] = bpm
    return rates


def beat_times(rates):
    """They wander by a few milliseconds even at a constant rate, as no machine's do."""
    cycles = np.concatenate([[0], np.cumsum(np.nan_to_num(rates, nan=1e-9)) / 240])
    times = np.interp(np.arange(0.5, cycles[-1]), cycles, np.arange(len(cycles)) / 4)
    return times + 0.004 * np.sin(times / 2.5)


def events_of(fetal, maternal=83.0, *, fetal_beats=None, maternal_beats=None, stream="bed1"):
    """Rates and beats in the order of time. Beats follow the rates unless they are given."""
    maternal = np.broadcast_to(maternal, fetal.shape)
    events = []
    for heart, rates, times in (
        ("fetal", fetal, fetal_beats),
        ("maternal", maternal, maternal_beats),
    ):
        times = beat_times(rates) if times is None else times
        for t, step in zip(times.tolist(), np.diff(times, prepend=-np.inf).tolist(), strict=True):
            beat = {"t": t, "at": t + DELAY_S, "interval": step if step < 2 else None}
            events.append(Beat(stream=stream, heart=heart, confidence=1.0, **beat))
    for tick, pair in enumerate(zip(fetal.tolist(), maternal.tolist(), strict=True)):
        baby, mother = (None if np.isnan(bpm) else bpm for bpm in pair)
        rate = {"t": tick / 4, "at": tick / 4 + DELAY_S, "quality": 0.9 if baby else 0.0}
        events.append(Rate(stream=stream, fetal=baby, maternal=mother, **rate))
    return sorted(events, key=lambda event: event.t)


def twin_events_of(first, second, *, second_beats=None):
    """As `events_of`, with a rate for each twin."""
    others = events_of(second, fetal_beats=second_beats)
    rates = iter(event for event in others if isinstance(event, Rate))
    events = [replace(e, fetus=2) for e in others if isinstance(e, Beat) and e.heart == "fetal"]
    for event in events_of(first):
        if isinstance(event, Rate):
            twin = next(rates)
            events.append(replace(event, fetal_2=twin.fetal, quality_2=twin.quality))
        else:
            events.append(replace(event, fetus=1) if event.heart == "fetal" else event)
    return sorted(events, key=lambda event: event.t)


def bump(seconds, start, rise_s, fall_s):
    """At 4 Hz: a smooth wave from 0 up to 1 and back."""
    phase = np.interp(ticks(seconds), np.cumsum([start, rise_s, fall_s]), [0, np.pi, 2 * np.pi])
    return (1 - np.cos(phase)) / 2


def followed(events, fetuses=1, **limits):
    """All that the readouts make of a stream with these events, to its end."""
    end = End(stream="bed1", t=events[-1].t, at=events[-1].at)
    return TraceReadouts("bed1", AlarmLimits(**limits), fetuses).process([*events, end])
