"""Runs a recording through the monitor at full speed."""

from collections.abc import Callable, Iterator

from fecgmon.errors import InputError
from fecgmon.events import Event
from fecgmon.monitor import Monitor
from fecgmon.readers import Recording, blamed_on
from fecgmon.settings import Settings
from fecgmon.signals import MAX_INPUT_HZ, MAX_LEADS, MIN_INPUT_HZ, Samples
from fecgmon.waveforms import Waveforms


def play(
    recording: Recording,
    settings: Settings | None = None,
    on_waveforms: Callable[[Waveforms], None] | None = None,
) -> Iterator[Event]:
    """The events of a whole recording, as they come."""
    for events in play_blocks(recording, settings, on_waveforms):
        yield from events


def play_blocks(
    recording: Recording,
    settings: Settings | None = None,
    on_waveforms: Callable[[Waveforms], None] | None = None,
    on_input: Callable[[int, Samples], None] | None = None,
) -> Iterator[list[Event]]:
    """As `play`, with each block's events together. `on_input(start, samples)` sees it first."""
    require_monitorable(recording)
    monitor = Monitor(
        recording.fs,
        len(recording.lead_names),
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


def require_monitorable(recording: Recording) -> None:
    """Raises InputError, naming the file and the flag, for what a monitor would refuse."""
    with blamed_on(recording.path):
        if (leads := len(recording.lead_names)) > MAX_LEADS:
            raise InputError(f"it has {leads} leads: choose up to {MAX_LEADS} with --channels")
        if not MIN_INPUT_HZ <= recording.fs <= MAX_INPUT_HZ:
            raise InputError(
                f"its rate is {recording.fs:g} Hz, and the monitor takes {MIN_INPUT_HZ} to "
                f"{MAX_INPUT_HZ} Hz; if that rate is wrong, give the true one with --fs"
            )
