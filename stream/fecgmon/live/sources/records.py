"""Recordings as a source."""

import logging
import math
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from fecgmon.errors import InputError
from fecgmon.live.sources import Feed
from fecgmon.live.sources.pacing import Pace, Track, paced
from fecgmon.offline import open_monitorable
from fecgmon.readers import Recording
from fecgmon.readers.discovery import find_records
from fecgmon.tocogram import fed_blocks, fed_names
from fecgmon.wire.codec import Chunk, name_for_wire

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Records:
    paths: Sequence[Path]
    pace: Pace
    channels: str | None = None
    fs: float | None = None
    #: A tocogram channel's name or number. It is sent as the column `TOCO_COLUMN`.
    toco: str | None = None
    is_live = False

    @property
    def is_flat_out(self) -> bool:
        return math.isinf(self.pace.speed)

    def tracks(self) -> list[Track]:
        tracks: dict[str, Track] = {}
        for path in find_records(self.paths):
            track = _track(open_monitorable(path, self.channels, self.fs, self.toco))
            if tracks.setdefault(track.name, track) is not track:
                raise InputError(f"two records would both be the stream {track.name}: rename one")
        return list(tracks.values())

    def open(self) -> Feed:
        tracks = self.tracks()

        def feed(takes: Callable[[str], bool], stop: threading.Event) -> Iterator[Chunk]:
            if not (taken := [track for track in tracks if takes(track.name)]):
                raise InputError("--streams takes none of the records")
            return paced(taken, self.pace, stop)

        return feed


def _track(recording: Recording) -> Track:
    log.info("%s", recording.describe())
    return Track(
        name=name_for_wire(recording.name),
        fs=recording.fs,
        leads=len(fed_names(recording)),
        blocks=lambda: fed_blocks(recording),
        unit=recording.unit,
        simulated=recording.simulated,
    )
