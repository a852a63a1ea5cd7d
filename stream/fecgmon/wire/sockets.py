"""Opens ZeroMQ sockets under one access policy, and closes them together."""

import logging
import threading
from collections.abc import Callable
from typing import Self, TypeAlias

import zmq

from fecgmon.errors import InputError
from fecgmon.wire.access import Access
from fecgmon.wire.endpoints import IPC, Endpoint
from fecgmon.wire.ipc import check_ipc
from fecgmon.wire.keys import load_keys
from fecgmon.wire.limits import MAX_FRAME_BYTES

Socket: TypeAlias = zmq.Socket[bytes]

log = logging.getLogger(__name__)

# Plain integers: arithmetic on pyzmq's enums costs more than sending a frame.
_NO_WAIT = int(zmq.DONTWAIT)
_MORE = int(zmq.DONTWAIT | zmq.SNDMORE)
_KEEPALIVE_S = 5
_JOIN_S = 0.1
#: A publisher receives nothing but subscriptions and handshakes.
_MAX_SUBSCRIPTION_BYTES = 4096


class Sockets:
    """A ZeroMQ context. Closing it waits for each socket no longer than its linger, 0 at first."""

    def __init__(self, access: Access | None = None) -> None:
        self._access = access or Access()
        self._keys = load_keys(self._access.keys) if self._access.keys else None
        self._context: zmq.Context[Socket] = zmq.Context()
        self._context.linger = 0
        self._open: list[Socket] = []
        self._closers: list[Callable[[], None]] = []
        if self._keys:
            # Without a handler at this address, a CURVE server lets in any key at all.
            handler = self._context.socket(zmq.REP)
            handler.bind("inproc://zeromq.zap.01")
            arguments = (handler, self._keys.allowed)
            threading.Thread(target=_authenticate, args=arguments, daemon=True).start()

    def open(self, kind: int, high_water_mark: int) -> Socket:
        """The mark counts the messages queued for each peer, in the direction of the data."""
        socket = self._context.socket(kind)
        self._open.append(socket)
        if kind == zmq.XPUB:
            socket.sndhwm = high_water_mark
            socket.maxmsgsize = _MAX_SUBSCRIPTION_BYTES
            socket.setsockopt(zmq.XPUB_VERBOSER, 1)
        else:
            socket.rcvhwm = high_water_mark
            socket.maxmsgsize = MAX_FRAME_BYTES
        # A subscriber never writes, so only keepalives show it that a peer's machine is gone.
        socket.tcp_keepalive = 1
        socket.tcp_keepalive_idle = socket.tcp_keepalive_intvl = _KEEPALIVE_S
        return socket

    def attach(self, socket: Socket, endpoint: Endpoint) -> str:
        """Binds or connects. Returns the address, with a wildcard port filled in."""
        self._access.check(endpoint)
        if endpoint.address.startswith(IPC):
            check_ipc(endpoint)
        if self._keys:
            socket.curve_publickey = self._keys.public
            socket.curve_secretkey = self._keys.secret
            if endpoint.binds:
                socket.curve_server = True
            else:
                socket.curve_serverkey = self._keys.server
        socket.ipv6 = "[" in endpoint.address
        try:
            if not endpoint.binds:
                socket.connect(endpoint.address)
                return endpoint.address
            socket.bind(endpoint.address)
        except zmq.ZMQError as error:
            verb = "bind" if endpoint.binds else "connect to"
            reason = zmq.strerror(error.errno or 0)
            if error.errno == zmq.EADDRINUSE:
                reason = "the port is already in use; stop the program that has it or take another"
            raise InputError(f"cannot {verb} {endpoint.address}: {reason}") from error
        return socket.getsockopt_string(zmq.LAST_ENDPOINT)

    def watch(self, socket: Socket, events: int) -> Socket:
        """A socket that reports what happens to another's connections."""
        reports = socket.get_monitor_socket(events)
        self._open.append(reports)
        return reports

    def on_close(self, close: Callable[[], None]) -> None:
        self._closers.append(close)

    def close(self) -> None:
        for close in self._closers:
            close()
        for socket in self._open:
            socket.close()
        # On Windows, Ctrl-C breaks neither the lingering nor a join that has no time-out.
        ending = threading.Thread(target=self._context.term, daemon=True)
        ending.start()
        while ending.is_alive():
            ending.join(_JOIN_S)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def send_now(socket: Socket, frames: list[bytes]) -> None:
    """Raises zmq.Again, with nothing sent, where the socket would wait."""
    for frame in frames[:-1]:
        socket.send(frame, _MORE)
    socket.send(frames[-1], _NO_WAIT)


def receive_now(socket: Socket) -> list[bytes] | None:
    """The next message, if one is waiting."""
    try:
        frame = socket.recv(_NO_WAIT, copy=False)
    except zmq.Again:
        return None
    frames = [frame.bytes]
    while frame.more:
        frame = socket.recv(_NO_WAIT, copy=False)
        frames.append(frame.bytes)
    return frames


def _authenticate(handler: Socket, allowed: frozenset[bytes]) -> None:
    """Answers ZAP requests (ZeroMQ RFC 27). pyzmq's handler would bring an asyncio loop with it."""
    warned = False
    with handler:
        try:
            while True:
                version, request, _, address, _, mechanism, *credentials = handler.recv_multipart()
                known = mechanism == b"CURVE" and credentials[0] in allowed
                handler.send_multipart([version, request, b"200" if known else b"400", *[b""] * 3])
                if not known and not warned:
                    log.warning("turned away %s: its key is not allowed", address.decode())
                    warned = True
        except zmq.ContextTerminated:
            return
