"""A subscription to one endpoint that outlives its peer's faults."""

import logging
from collections.abc import Iterable

import zmq
from zmq.utils.monitor import parse_monitor_message

from fecgmon.wire.endpoints import Endpoint
from fecgmon.wire.sockets import Sockets, receive_now

log = logging.getLogger(__name__)

_HANDSHAKE_FAILED = (
    zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL
    | zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL
    | zmq.EVENT_HANDSHAKE_FAILED_AUTH
)


class Link:
    """ZeroMQ dials again after a lost connection, but not after it has hung up on a peer that broke
    the protocol or sent too large a frame. `mend` covers that case."""

    def __init__(
        self, sockets: Sockets, endpoint: Endpoint, prefixes: Iterable[bytes], high_water_mark: int
    ) -> None:
        self._sockets = sockets
        self._endpoint = endpoint
        self._hung_up = False
        self._warned = False
        self.socket = sockets.open(zmq.SUB, high_water_mark)
        for prefix in prefixes:
            self.socket.subscribe(prefix)
        self._reports = sockets.watch(
            self.socket, zmq.EVENT_DISCONNECTED | zmq.EVENT_CONNECT_RETRIED | _HANDSHAKE_FAILED
        )
        self.address = sockets.attach(self.socket, endpoint)

    def mend(self) -> bool:
        """Call about once a second. True if it had to dial again."""
        stayed_down = self._hung_up
        while report := receive_now(self._reports):
            event = parse_monitor_message(report)["event"]
            stayed_down = False
            self._hung_up = event == zmq.EVENT_DISCONNECTED and not self._endpoint.binds
            if event & _HANDSHAKE_FAILED and not self._warned:
                log.warning("no handshake on %s: do both ends have the right --keys?", self.address)
                self._warned = True
        if not stayed_down or self.socket.poll(0):  # Disconnecting discards what is unread.
            return False
        self._hung_up = False
        self.socket.disconnect(self.address)
        self._sockets.attach(self.socket, self._endpoint)
        return True
