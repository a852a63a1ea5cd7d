"""Builds the events that a monitor would give for hearts whose rates are known."""

import numpy as np

from fecgmon.events import Alarm, Beat, End, Rate
from fecgmon.readouts.alarms import Alarms
from fecgmon.readouts.protocol import StreamInfo
from fecgmon.readouts.rate_trace import RateTrace
from fecgmon.settings import Settings

DELAY_S = 1.0


class TraceReadouts:
    """The readouts that need only events, run one event at a time."""

    def __init__(self, stream, limits):
        info = StreamInfo(stream, 250, 4, Settings(limits=limits))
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
    cycles = np.concatenate([[0], np.cumsum(np.nan_to_num(rates, nan=1e-9)) / 240])
    return np.interp(np.arange(0.5, cycles[-1]), cycles, np.arange(len(cycles)) / 4)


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
