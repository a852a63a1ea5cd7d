"""A subscription to one endpoint that outlives its peer's faults."""

import logging
from collections.abc import Iterable

import zmq
from zmq.utils.monitor import parse_monitor_message

from fecgmon.wire.endpoints import Endpoint
from fecgmon.wire.hang_ups import HangUps
from fecgmon.wire.sockets import Sockets, receive_now

log = logging.getLogger(__name__)

_HANDSHAKE_FAILED = (
    zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL
    | zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL
    | zmq.EVENT_HANDSHAKE_FAILED_AUTH
)


class Link:
    """ZeroMQ dials again after a lost connection, but not after it has hung up on a peer that broke
    the protocol or sent too large a frame. `mend` covers that case.

    The owner of an `attended` link calls `read_reports` as soon as `reports` is readable.
    """

    def __init__(
        self,
        sockets: Sockets,
        endpoint: Endpoint,
        prefixes: Iterable[bytes],
        high_water_mark: int,
        *,
        attended: bool = False,
    ) -> None:
        self._sockets = sockets
        self._endpoint = endpoint
        self._hung_up = self._stayed_down = self._was_stranger = False
        self._hang_ups = HangUps()
        self._warned = False
        self.socket = sockets.open(zmq.SUB, high_water_mark)
        for prefix in prefixes:
            self.socket.subscribe(prefix)
        events = zmq.EVENT_DISCONNECTED | zmq.EVENT_CONNECT_RETRIED | _HANDSHAKE_FAILED
        self.reports = sockets.watch(self.socket, events | (zmq.EVENT_ACCEPTED if attended else 0))
        sockets.on_close(self._hang_ups.close)
        self.address = sockets.attach(self.socket, endpoint)

    def read_reports(self) -> int:
        """Returns how many peers an attended link that binds has hung up on."""
        cut_off = 0
        while frames := receive_now(self.reports):
            report = parse_monitor_message(frames)
            event, descriptor = report["event"], report["value"]
            if event == zmq.EVENT_ACCEPTED:
                self._hang_ups.watch(descriptor)
            elif event == zmq.EVENT_DISCONNECTED:
                cut_off += self._hang_ups.was_cut_off(descriptor) and not self._was_stranger
            self._was_stranger = bool(event & _HANDSHAKE_FAILED)
            self._stayed_down = False
            self._hung_up = event == zmq.EVENT_DISCONNECTED and not self._endpoint.binds
            if event & _HANDSHAKE_FAILED and not self._warned:
                log.warning("no handshake on %s: do both ends have the right --keys?", self.address)
                self._warned = True
        return cut_off

    def mend(self) -> bool:
        """Call about once a second. True if it had to dial again."""
        self.read_reports()
        stayed_down, self._stayed_down = self._stayed_down, self._hung_up
        if not stayed_down or self.socket.poll(0):  # Disconnecting discards what is unread.
            return False
        self._hung_up = self._stayed_down = False
        self.socket.disconnect(self.address)
        self._sockets.attach(self.socket, self._endpoint)
        return True
