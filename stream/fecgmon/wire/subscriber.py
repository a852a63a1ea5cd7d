"""Receives what one or more monitors publish."""

import logging
import math
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Self

import zmq

from fecgmon.errors import InputError
from fecgmon.events import Event
from fecgmon.waveforms import FetalEcg, Waveforms
from fecgmon.wire import DEFAULT_PUBLISH
from fecgmon.wire.access import Access
from fecgmon.wire.codec import EVENT_TYPES, FETAL_ECG, SIGNAL, WireError, decode_output
from fecgmon.wire.endpoints import parse_endpoint
from fecgmon.wire.link import Link
from fecgmon.wire.sockets import Sockets, receive_now

log = logging.getLogger(__name__)

_QUEUED_MESSAGES = 10_000
_BATCH_MESSAGES = 2000
_MEND_EVERY_S = 1.0
_REMEMBERED_TOPICS = 20_000


class Subscriber:
    """Joins monitors whenever they start or restart. Use it from one thread at a time.

    `types` are event types, `signal` for waveforms, and `fetal_ecg`; None takes all but the last.
    `keys` is a client's folder made by `fecgmon keys`; `insecure` allows binding beyond loopback
    without one.
    """

    def __init__(
        self,
        endpoints: str | Sequence[str] = DEFAULT_PUBLISH,
        types: str | Iterable[str] | None = None,
        keys: str | Path | None = None,
        *,
        insecure: bool = False,
    ) -> None:
        usual = (*EVENT_TYPES, SIGNAL)
        known = (*usual, FETAL_ECG)
        kinds = usual if types is None else (types,) if isinstance(types, str) else tuple(types)
        for kind in kinds:
            if kind not in known:
                raise InputError(f"there is no event type {kind!r}, only {', '.join(known)}")
        prefixes = [f"{kind}/".encode() for kind in kinds]
        texts = [endpoints] if isinstance(endpoints, str) else endpoints or [DEFAULT_PUBLISH]
        parsed = dict.fromkeys(parse_endpoint(text, binds=False) for text in texts)
        #: Messages that a monitor dropped because this subscriber was too slow or cut off.
        self.missed = 0
        #: Messages that could not be read.
        self.refused = 0
        self._next_seq: dict[tuple[Link, bytes], int] = {}
        self._mend_at = 0.0
        self._sockets = Sockets(Access(None if keys is None else Path(keys), insecure))
        try:
            self._links = [Link(self._sockets, one, prefixes, _QUEUED_MESSAGES) for one in parsed]
        except InputError:
            self.close()
            raise
        self._poller = zmq.Poller()
        for link in self._links:
            self._poller.register(link.socket, zmq.POLLIN)

    def receive(self, timeout_s: float) -> list[Event | Waveforms | FetalEcg]:
        """What has arrived, as soon as there is something; empty after `timeout_s` of nothing."""
        deadline = time.monotonic() + timeout_s
        while True:
            now = time.monotonic()
            if now >= self._mend_at:
                self._mend_at = now + _MEND_EVERY_S
                for link in self._links:
                    link.mend()
            self._poller.poll(math.ceil(1000 * max(0, min(deadline, self._mend_at) - now)))
            items = [item for link in self._links for item in self._drain(link)]
            if items or time.monotonic() >= deadline:
                return items

    def _drain(self, link: Link) -> Iterable[Event | Waveforms | FetalEcg]:
        for _ in range(_BATCH_MESSAGES):
            if not (frames := receive_now(link.socket)):
                return
            try:
                item, seq = decode_output(frames)
            except WireError as error:
                if not self.refused:
                    log.warning("skipping unreadable messages from %s: %s", link.address, error)
                self.refused += 1
                continue
            if len(self._next_seq) > _REMEMBERED_TOPICS:
                self._next_seq.clear()
            self.missed += max(0, seq - self._next_seq.get((link, frames[0]), seq))
            self._next_seq[link, frames[0]] = seq + 1
            yield item

    def close(self) -> None:
        self._sockets.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
