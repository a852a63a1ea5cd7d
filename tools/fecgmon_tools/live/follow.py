"""Prints what monitors publish."""

import logging
from collections.abc import Sequence

from fecgmon.events import End, Event
from fecgmon.waveforms import FetalEcg, Waveforms
from fecgmon.wire.access import Access
from fecgmon.wire.codec import EVENT_TYPES, FETAL_ECG, SIGNAL
from fecgmon.wire.subscriber import Subscriber
from fecgmon_tools.output.events import EventPrinter

log = logging.getLogger(__name__)

_WAIT_S = 0.25
_QUIET_S = 3.0


def follow(
    endpoints: Sequence[str],
    types: Sequence[str],
    access: Access,
    printer: EventPrinter,
    until_end: bool,
) -> None:
    """`types` may be empty, for all events. With `until_end`, returns when no stream is left."""
    shown = set(types or EVENT_TYPES)
    # Statuses tell of streams that have nothing else to say, and that a monitor is there at all.
    heard = {*shown, "end", "status"}
    with Subscriber(endpoints, heard, access.keys, insecure=access.insecure) as subscriber:
        has_ended: dict[str, bool] = {}
        quiet_s = 0.0
        missed = 0
        while not (has_ended and all(has_ended.values())):
            items = subscriber.receive(_WAIT_S)
            printer.print(item for item in items if _type_of(item) in shown)
            if until_end:
                has_ended |= {item.stream: isinstance(item, End) for item in items if item.stream}
            quiet_s = 0.0 if items else quiet_s + _WAIT_S
            if quiet_s == _QUIET_S:
                log.info("no word from a monitor; waiting for one")
            if subscriber.missed > 2 * missed:
                missed = subscriber.missed
                log.warning("%d messages were missed: this subscriber fell behind", missed)


def _type_of(item: Event | Waveforms | FetalEcg) -> str:
    if isinstance(item, Event):
        return item.type
    return SIGNAL if isinstance(item, Waveforms) else FETAL_ECG
