"""Lines of samples on standard input as a source."""

import itertools
import os
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from fecgmon.errors import InputError
from fecgmon.live.sources import Feed
from fecgmon.live.sources.lines import LineStream, split_lines
from fecgmon.signals import check_rate
from fecgmon.wire.codec import Chunk

STREAM = "stdin"
_READ_BYTES = 1 << 16


@dataclass(frozen=True)
class Stdin:
    """Laid out like a text file. A counter or a time column shows where lines were lost."""

    fs: float | None
    channels: str | None
    is_live = True
    is_flat_out = False

    def open(self) -> Feed:
        if os.isatty(0):
            raise InputError(
                "--source - reads samples from a pipe, but there is a terminal here; "
                "for a serial port, use --source serial:PORT"
            )
        if self.fs is not None:
            check_rate(self.fs, ": check --fs")
        return self._feed

    def _feed(self, _: Callable[[str], bool], stop: threading.Event) -> Iterator[Chunk]:
        # The descriptor is read directly: a thread that waits in sys.stdin holds a lock that the
        # interpreter needs in order to exit.
        pieces = iter(lambda: os.read(0, _READ_BYTES), b"")
        lines = LineStream("standard input", STREAM, self.fs, self.channels, is_port=False)
        return itertools.takewhile(lambda _: not stop.is_set(), lines.chunks(split_lines(pieces)))
