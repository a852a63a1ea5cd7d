"""A recording's tocogram channel, which the monitor is fed beside the leads."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fecgmon.errors import InputError, blamed_on
from fecgmon.readers import Recording, open_recording
from fecgmon.readers.leads import listing, named_leads
from fecgmon.readers.recording import Block
from fecgmon.settings import Settings

#: Where a file's tocogram is fed, counted from 1. Being first, it is the same column in every
#: record of one monitor, however many leads each has.
TOCO_COLUMN = 1


class RecordingWithToco(Recording):
    """A recording of the leads alone, which also knows its file's tocogram channel."""

    def __init__(self, leads: Recording, toco: str | int, fs: float | None) -> None:
        file = leads.file
        try:
            (index,) = named_leads(file, [toco])
        except InputError:
            raise InputError(f"it has no channel {toco!r}; --toco takes {listing(file)}") from None
        indices = [lead for lead in leads.indices if lead != index]
        if not indices:
            raise InputError("the tocogram is its only lead: choose the leads with --channels")
        super().__init__(file, indices, fs)
        #: The leads and then the tocogram, which is thus brought to their rate.
        self.both = Recording(file, [*indices, index], fs)
        if self.both.samples != self.samples:
            raise InputError("the tocogram is sampled faster than the leads: check --toco")

    @property
    def notes(self) -> list[str]:
        return [*super().notes, f"the tocogram is {self.both.lead_names[-1]}"]


def open_with_toco(
    path: str | Path,
    channels: str | Sequence[str | int] | None,
    fs: float | None,
    toco: str | int | None,
) -> Recording:
    """As `open_recording`. `toco` is a channel's name or number from 1, which is then no lead."""
    recording = open_recording(path, channels, fs)
    if toco is None:
        return recording
    with blamed_on(path):
        return RecordingWithToco(recording, toco, fs)


def fed_names(recording: Recording) -> tuple[str, ...]:
    """The names of the columns of `fed_blocks`."""
    if isinstance(recording, RecordingWithToco):
        return (recording.both.lead_names[-1], *recording.lead_names)
    return recording.lead_names


def fed_blocks(recording: Recording) -> Iterator[Block]:
    """What the monitor is fed: the tocogram, if one was chosen, and then the leads."""
    if not isinstance(recording, RecordingWithToco):
        return recording.blocks()
    return (Block(start, np.roll(both, 1, axis=1)) for start, both in recording.both.blocks())


def fed_settings(recording: Recording, settings: Settings) -> Settings:
    """The settings of a monitor that is fed `fed_blocks`."""
    if isinstance(recording, RecordingWithToco):
        return replace(settings, toco=TOCO_COLUMN)
    return settings
