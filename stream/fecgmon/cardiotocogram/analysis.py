"""Runs a cardiotocogram through the readouts of a monitor."""

import math
from collections.abc import Iterator

from msgspec.structs import replace

from fecgmon.cardiotocogram.opening import Cardiotocogram
from fecgmon.events import Alarm, End, Event, Rate
from fecgmon.readouts.alarms import Alarms
from fecgmon.readouts.protocol import StreamInfo
from fecgmon.readouts.rate_trace import RateTrace
from fecgmon.readouts.timeline import TICKS_HZ
from fecgmon.readouts.uterus import TocogramAnalysis
from fecgmon.settings import Settings


def trace_events(record: Cardiotocogram, settings: Settings | None = None) -> Iterator[Event]:
    """A monitor's events in their order, less those of beats and leads. `End` is the last.

    Of the settings, only the alarm limits matter.
    """
    limits = (settings or Settings()).limits
    stream = StreamInfo(
        record.name, TICKS_HZ, 0, Settings(limits=limits, fetuses=len(record.fetal_bpm))
    )
    readouts = Alarms(stream), RateTrace(stream)
    active: dict[object, Alarm] = {}

    def noted(events: list[Event]) -> list[Event]:
        for alarm in (event for event in events if isinstance(event, Alarm)):
            active.pop((alarm.name, alarm.fetus), None)
            if alarm.active:
                active[alarm.name, alarm.fetus] = alarm
        return events

    tocogram, uterus = record.tocogram, TocogramAnalysis(record.name, TICKS_HZ)
    for stop, rate in enumerate(_rates(record), 1):
        events: list[Event] = [rate]
        if tocogram is not None and (stop % TICKS_HZ == 0 or stop == len(tocogram)):
            events += uterus.process(tocogram[(stop - 1) // TICKS_HZ * TICKS_HZ : stop], rate.at)
        for readout in readouts:
            events += readout.follow(events)
        yield from noted(events)
    end_s = record.seconds
    events = [] if tocogram is None else uterus.finish(end_s)
    for readout in readouts:
        events += readout.finish(end_s, events)
    yield from noted(events)
    for alarm in active.values():
        yield replace(alarm, active=False, t=end_s, at=end_s, detail="the stream ended")
    yield End(stream=record.name, t=end_s, at=end_s)


def _rates(record: Cardiotocogram) -> Iterator[Rate]:
    """A cardiotocogram tells nothing of quality, so that is 1 with a rate and 0 without."""
    first, *second = (series.tolist() for series in record.fetal_bpm)
    maternal = None if record.maternal_bpm is None else record.maternal_bpm.tolist()
    for tick, bpm in enumerate(map(_known, first)):
        rate = Rate(
            stream=record.name,
            t=tick / TICKS_HZ,
            at=(tick + 1) / TICKS_HZ,
            fetal=bpm,
            maternal=_known(maternal[tick]) if maternal else None,
            quality=float(bpm is not None),
        )
        if second:
            bpm = _known(second[0][tick])
            rate = replace(rate, fetal_2=bpm, quality_2=float(bpm is not None))
        yield rate


def _known(bpm: float) -> float | None:
    return None if math.isnan(bpm) else round(bpm, 2)
