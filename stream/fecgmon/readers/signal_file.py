"""What every format's reader gives: a file's channels, and access to any stretch of them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np

from fecgmon.signals import Floats

#: (first frame, frame after the last, channel indices) -> one flat array for each channel.
ReadFrames: TypeAlias = Callable[[int, int, Sequence[int]], Sequence[Floats]]
#: A frame is decoded whole, so a header that claims more samples in one is taken as damaged.
MAX_PER_FRAME = 1 << 22


@dataclass(frozen=True)
class Channel:
    """One signal of a file. `name` and `unit` are empty where the file gives none."""

    name: str
    unit: str = ""
    #: Files are read in frames, in which each channel has a fixed number of samples.
    per_frame: int = 1
    #: Why it is no lead, where its maker's layout or its own values show that.
    not_a_lead: str = ""

    def missing(self, frames: int) -> Floats:
        return np.full(frames * self.per_frame, np.nan)


class Span(NamedTuple):
    """Frames that follow one another without a gap."""

    first: int
    frames: int
    #: When the run began, in frame lengths from the start of the recording.
    onset: float


@dataclass(kw_only=True)
class SignalFile:
    """An opened file, before any leads are chosen."""

    path: Path
    format: str
    channels: list[Channel]
    #: None where the file does not tell; `no_rate` then says why.
    frame_hz: float | None
    runs: list[Span]
    read: ReadFrames
    #: The share of the last frame that holds samples.
    last_frame_filled: float = 1.0
    no_rate: str = "it states no sampling rate"
    #: The usual step of a table's time column in its own numbers, where it states no unit.
    time_step: float | None = None
    #: A table's whole time column in its own numbers, with one for each frame.
    read_times: Callable[[], Floats] | None = None
    #: The indices of the abdominal leads, where the format knows better than the names.
    abdominal: Sequence[int] | None = None
    #: Its channels are a table's columns, which may hold anything.
    is_table: bool = False
    #: False for the first lines of a stream.
    is_whole: bool = True
    #: Why no leads can be taken without `--channels`, if so.
    undecided: str = ""
    #: A file's streams or sheets, this one included, if it has several. `--channels` picks one.
    parts: "Mapping[str, Callable[[], SignalFile]]" = field(default_factory=dict)
    simulated: bool = False
    #: Written by the recorder, so that the beat annotations beside it are detections.
    recorded: bool = False
    #: What a user should know about how the file was understood.
    notes: list[str] = field(default_factory=list)
