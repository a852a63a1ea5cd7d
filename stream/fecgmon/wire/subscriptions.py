"""Who listens to an XPUB socket."""

from collections import Counter

from fecgmon.wire.sockets import Socket, receive_now

_SUBSCRIBE, _CANCEL = b"\x01", b"\x00"


class Subscriptions:
    """A peer that is connected is not yet subscribed; only these notices tell."""

    def __init__(self, socket: Socket) -> None:
        self._socket = socket
        self._prefixes: Counter[bytes] = Counter()

    def update(self) -> None:
        while frames := receive_now(self._socket):
            kind, prefix = frames[0][:1], frames[0][1:]
            if kind == _SUBSCRIBE:
                self._prefixes[prefix] += 1
            elif kind == _CANCEL:
                self._prefixes[prefix] -= 1
                if self._prefixes[prefix] <= 0:
                    del self._prefixes[prefix]

    def count(self, topic: bytes) -> int:
        """How many subscriptions a message on this topic would meet."""
        return sum(count for prefix, count in self._prefixes.items() if topic.startswith(prefix))

    def __len__(self) -> int:
        return self._prefixes.total()
