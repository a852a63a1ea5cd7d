"""Publishes stored signals for monitors in other processes."""

import logging
import threading
from collections.abc import Sequence

from fecgmon.errors import InputError
from fecgmon.live.sources.pacing import Pace, Track, paced
from fecgmon.wire.access import Access
from fecgmon.wire.endpoints import Endpoint
from fecgmon.wire.sender import Sender
from fecgmon.wire.sockets import Sockets

log = logging.getLogger(__name__)


def replay(
    tracks: Sequence[Track], pace: Pace, endpoint: Endpoint, access: Access, subscribers: int = 1
) -> None:
    """Each stream starts once it has its subscribers. Returns when the last chunk has gone out."""
    never = threading.Event()
    with Sockets(access) as sockets:
        sender = Sender(sockets, endpoint, never)
        log.info("waiting for a subscriber on %s", sender.address)

        def is_ready(name: str) -> bool:
            if ready := sender.subscribers(name) >= subscribers:
                log.info("replaying %s", name)
            return ready

        try:
            for chunk in paced(tracks, pace, never, is_ready):
                sender.send(chunk)
        except InputError:
            sender.flush_on_close()
            raise
        sender.flush_on_close()
