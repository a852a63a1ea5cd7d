"""Counts what is turned away, and says why without flooding the log."""

import logging
import time

log = logging.getLogger(__name__)

_ALWAYS_EXPLAINED = 20
_THEN_EVERY_S = 60.0


class Refusals:
    def __init__(self) -> None:
        self.count = 0
        self._explained: set[str] = set()
        self._explain_at = 0.0

    def add(self, reason: str) -> None:
        self.count += 1
        now = time.monotonic()
        if reason not in self._explained and len(self._explained) < _ALWAYS_EXPLAINED:
            self._explained.add(reason)
        elif now < self._explain_at:
            return
        self._explain_at = now + _THEN_EVERY_S
        log.warning("refused a message (%d so far): %s", self.count, reason)
