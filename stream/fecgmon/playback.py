"""Runs a recording through the monitor at full speed."""

from collections.abc import Callable, Iterator

from fecgmon.errors import InputError
from fecgmon.events import Event
from fecgmon.monitor import Monitor
from fecgmon.readers import Recording, blamed_on
from fecgmon.settings import Settings
from fecgmon.signals import MAX_LEADS, Samples
from fecgmon.waveforms import Waveforms


def play(
    recording: Recording,
    settings: Settings | None = None,
    on_waveforms: Callable[[Waveforms], None] | None = None,
    on_input: Callable[[int, Samples], None] | None = None,
) -> Iterator[Event]:
    """The events of a whole recording, as they come. `on_input(start, samples)` sees each block."""
    for events in play_blocks(recording, settings, on_waveforms, on_input):
        yield from events


def play_blocks(
    recording: Recording,
    settings: Settings | None = None,
    on_waveforms: Callable[[Waveforms], None] | None = None,
    on_input: Callable[[int, Samples], None] | None = None,
) -> Iterator[list[Event]]:
    """As `play`, with the events of each block together."""
    leads = len(recording.lead_names)
    with blamed_on(recording.path):
        if leads > MAX_LEADS:
            raise InputError(f"it has {leads} leads: choose up to {MAX_LEADS} with --channels")
        monitor = Monitor(
            recording.fs,
            leads,
            stream=recording.name,
            settings=settings or Settings(),
            on_waveforms=on_waveforms,
        )
    position = 0
    for start, samples in recording.blocks():
        if on_input:
            on_input(start, samples)
        if start > position:
            yield monitor.skip(start - position)
        yield monitor.feed(samples)
        position = start + len(samples)
    yield monitor.finish()
