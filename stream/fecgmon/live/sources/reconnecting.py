"""Waits for a device, and again whenever it is lost."""

import logging
import threading
from collections.abc import Callable, Iterator

from fecgmon.errors import InputError
from fecgmon.wire.codec import Chunk

log = logging.getLogger(__name__)

_RETRY_S = 0.5


class DeviceLostError(Exception):
    """The device cannot be reached now, and may come back. The message says why."""


def reconnecting(
    name: str, connect: Callable[[], Iterator[Chunk]], stop: threading.Event
) -> Iterator[Chunk]:
    """The chunks of one connection after another, until one of them ends by itself.

    An InputError ends the source only before its first chunk. After that the call is known to be
    right, and a monitor should outlast a device that comes back in a bad state.
    """
    has_worked, said = False, ""
    while not stop.is_set():
        try:
            for chunk in connect():
                has_worked, said = True, ""
                yield chunk
            return
        except (DeviceLostError, InputError) as error:
            if isinstance(error, InputError) and not has_worked:
                raise
            if said != str(error) and not stop.is_set():
                said = str(error)
                log.warning("%s: %s; waiting for the device", name, said)
        stop.wait(_RETRY_S)
