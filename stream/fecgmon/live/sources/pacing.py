"""Plays stored signals as live feeds."""

import heapq
import logging
import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fecgmon.errors import InputError
from fecgmon.live.sources import new_run
from fecgmon.signals import Samples
from fecgmon.wire.codec import Chunk

log = logging.getLogger(__name__)

#: Wall-clock time between a stream's chunks. Flat out, a chunk holds the most signal instead.
CHUNK_S = 0.04
_LONGEST_CHUNK_S = 1.0
_READY_POLL_S = 0.02


@dataclass(frozen=True, kw_only=True)
class Track:
    name: str
    fs: float
    leads: int
    #: One pass, as pairs of a first index and samples. A jump in the index is a gap.
    blocks: Callable[[], Iterable[tuple[int, Samples]]]
    unit: str = ""
    simulated: bool = False


@dataclass(frozen=True, kw_only=True)
class Pace:
    #: A multiple of real time; infinity is flat out.
    speed: float = 1.0
    loop: bool = False
    #: Ends a stream after this much signal.
    seconds: float = math.inf
    #: This much signal is sent at once at the start.
    head_start_s: float = 0.0


def parse_speed(text: str) -> float:
    try:
        speed = math.inf if text.lower() == "max" else float(text)
    except ValueError:
        speed = math.nan
    if not speed > 0:
        raise InputError(f"--speed is a number above 0 or 'max', not {text!r}")
    return speed


def paced(
    tracks: Sequence[Track],
    pace: Pace,
    stop: threading.Event,
    is_ready: Callable[[str], bool] = lambda _: True,
) -> Iterator[Chunk]:
    """Yields each chunk when its last sample falls due. A track starts when it `is_ready`.

    Deadlines count from the track's start, so a late chunk does not make the next one later.
    """
    failed: list[str] = []
    waiting = list(tracks)
    # Deadline, then the turn, which makes equal deadlines take turns; the chunk; what follows it.
    due: list[tuple[float, int, Chunk, Iterator[Chunk], float]] = []
    turn = 0

    def schedule(chunks: Iterator[Chunk], began: float) -> None:
        nonlocal turn
        if chunk := next(chunks, None):
            signal_s = (chunk.start + len(chunk.samples)) / chunk.fs - pace.head_start_s
            deadline = began + signal_s / pace.speed if math.isfinite(pace.speed) else 0.0
            turn += 1
            heapq.heappush(due, (deadline, turn, chunk, chunks, began))

    while (waiting or due) and not stop.is_set():
        now = time.monotonic()
        for track in [track for track in waiting if is_ready(track.name)]:
            waiting.remove(track)
            schedule(_chunks(track, pace, failed), now)
        wait_s = due[0][0] - time.monotonic() if due else math.inf
        if wait_s > 0:
            # A plain sleep of bounded length: Ctrl-C breaks no other wait on Windows.
            time.sleep(min(wait_s, _READY_POLL_S if waiting else 2 * CHUNK_S))
            continue
        _, _, chunk, chunks, began = heapq.heappop(due)
        chunk.sent = time.time()
        yield chunk
        schedule(chunks, began)
    if failed:
        raise InputError(f"could not replay all of {', '.join(failed)}")


def _chunks(track: Track, pace: Pace, failed: list[str]) -> Iterator[Chunk]:
    """Ends the stream even if its file breaks half-way, and lets the other tracks go on."""
    run = new_run()

    def chunk(start: int, samples: Samples) -> Chunk:
        return Chunk(
            stream=track.name,
            run=run,
            start=start,
            fs=track.fs,
            samples=samples,
            unit=track.unit,
            end=not len(samples),
            simulated=track.simulated,
            speed=pace.speed if math.isfinite(pace.speed) else 0.0,
        )

    size = max(1, round(min(CHUNK_S * pace.speed, _LONGEST_CHUNK_S) * track.fs))
    reached = 0
    try:
        for start, block in _blocks(track, pace):
            for first in range(0, len(block), size):
                yield chunk(start + first, block[first : first + size])
            reached = start + len(block)
    except (InputError, OSError) as error:
        log.error("%s: %s", track.name, error)
        failed.append(track.name)
    yield chunk(reached, np.empty((0, track.leads), np.float32))


def _blocks(track: Track, pace: Pace) -> Iterator[tuple[int, Samples]]:
    limit = round(pace.seconds * track.fs) if math.isfinite(pace.seconds) else None
    reached = 0
    while True:
        offset = reached
        for start, block in track.blocks():
            reached = offset + start + len(block)
            if limit is not None and reached >= limit:
                yield offset + start, block[: max(0, limit - offset - start)]
                return
            yield offset + start, block
        if not pace.loop or reached == offset:
            return
