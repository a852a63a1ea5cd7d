"""Input that fecgmon fetches itself and sends on in the wire format, as a device would."""

import secrets
import threading
from collections.abc import Callable, Iterator
from typing import Protocol

from fecgmon.wire.codec import Chunk


class Source(Protocol):
    """A description, which opens nothing until it is asked to: it may cross to another process."""

    @property
    def is_live(self) -> bool:
        """It cannot be made to wait."""

    @property
    def is_flat_out(self) -> bool:
        """It goes as fast as it is taken."""

    def open(self) -> "Feed":
        """Raises InputError for whatever can be seen to be wrong before the first sample."""


#: Yields chunks as they fall due, of the streams whose names pass a test, until an event is set.
Feed = Callable[[Callable[[str], bool], threading.Event], Iterator[Chunk]]


def new_run() -> str:
    return secrets.token_hex(4)
