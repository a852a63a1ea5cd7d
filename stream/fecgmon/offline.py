"""Runs a recording through the monitor at full speed."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from fecgmon.errors import InputError
from fecgmon.events import Event
from fecgmon.monitor import Monitor
from fecgmon.readers import Recording
from fecgmon.readers.opening import check_monitorable
from fecgmon.settings import Settings
from fecgmon.signals import Samples
from fecgmon.tocogram import fed_blocks, fed_names, fed_settings, open_with_toco
from fecgmon.waveforms import FetalEcg, Waveforms


def open_monitorable(
    path: str | Path,
    channels: str | Sequence[str | int] | None,
    fs: float | None,
    toco: str | int | None,
) -> Recording:
    """As `open_with_toco`, but it refuses at once what a monitor would."""
    try:
        recording = open_with_toco(path, channels, fs, toco)
        check_monitorable(recording.path, recording)
    except InputError as error:
        from fecgmon.cardiotocogram import is_cardiotocogram  # Too slow an import for every start.

        if is_cardiotocogram(path):
            raise InputError(
                f"{path}: it holds a cardiotocogram and no ECG: use `fecgmon trace`"
            ) from error
        raise
    return recording


def play(
    recording: Recording,
    settings: Settings | None = None,
    on_waveforms: Callable[[Waveforms], None] | None = None,
    *,
    on_fetal_ecg: Callable[[FetalEcg], None] | None = None,
) -> Iterator[Event]:
    """The events of a whole recording, as they come, in bounded memory.

    The callbacks are `Monitor`'s. `settings.toco` counts among the recording's chosen channels.
    """
    for events in play_blocks(recording, settings, on_waveforms, on_fetal_ecg=on_fetal_ecg):
        yield from events


def play_blocks(
    recording: Recording,
    settings: Settings | None = None,
    on_waveforms: Callable[[Waveforms], None] | None = None,
    on_input: Callable[[int, Samples], None] | None = None,
    *,
    on_fetal_ecg: Callable[[FetalEcg], None] | None = None,
) -> Iterator[list[Event]]:
    """As `play`, with each block's events together. `on_input(start, samples)` sees it first."""
    check_monitorable(recording.path, recording)
    monitor = Monitor(
        recording.fs,
        len(fed_names(recording)),
        stream=recording.name,
        settings=fed_settings(recording, settings or Settings()),
        on_waveforms=on_waveforms,
        on_fetal_ecg=on_fetal_ecg,
    )
    position = 0
    for start, samples in fed_blocks(recording):
        if on_input:
            on_input(start, samples)
        if start > position:
            yield monitor.skip(start - position)
        yield monitor.feed(samples)
        position = start + len(samples)
    yield monitor.finish()
