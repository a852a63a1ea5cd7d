"""Who listens to an XPUB socket."""

from collections import Counter
from dataclasses import dataclass

from fecgmon.wire.codec import FETAL_ECG, topic
from fecgmon.wire.sockets import Socket, receive_now

_SUBSCRIBE, _CANCEL = b"\x01", b"\x00"


@dataclass(frozen=True)
class Demand:
    """The prefixes that somebody subscribes to."""

    prefixes: tuple[bytes, ...] = ()

    def includes(self, kind: str, stream: str) -> bool:
        """The fetal ECG has to be asked for by name: a subscription to everything will not do."""
        prefixes = self.prefixes
        if kind == FETAL_ECG:
            prefixes = tuple(p for p in prefixes if p.startswith(FETAL_ECG.encode()))
        return topic(kind, stream).startswith(prefixes)


class Subscriptions:
    """A peer that is connected is not yet subscribed; only these notices tell."""

    def __init__(self, socket: Socket) -> None:
        self._socket = socket
        self._prefixes: Counter[bytes] = Counter()
        self.demand = Demand()

    def update(self) -> None:
        while frames := receive_now(self._socket):
            kind, prefix = frames[0][:1], frames[0][1:]
            if kind == _SUBSCRIBE:
                self._prefixes[prefix] += 1
            elif kind == _CANCEL:
                self._prefixes[prefix] -= 1
                if self._prefixes[prefix] <= 0:
                    del self._prefixes[prefix]
            self.demand = Demand(tuple(self._prefixes))

    def count(self, subject: bytes) -> int:
        """How many subscriptions a message on this topic would meet."""
        return sum(count for prefix, count in self._prefixes.items() if subject.startswith(prefix))

    def __len__(self) -> int:
        return self._prefixes.total()
