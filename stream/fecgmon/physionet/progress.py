"""Logs how far a download has come."""

import logging
import time

log = logging.getLogger(__name__)

_EVERY_S = 2.0


class Progress:
    """Covers several files. `total`, `update`, `reset` and `close` are what pooch calls."""

    def __init__(self, database: str, files: int) -> None:
        #: Bytes of the current file: in all (0 if the server does not say), and so far.
        self.total = 0
        self.received = 0
        self._database = database
        self._files = files
        self._file = ""
        self._number = 0
        self._logged_at = time.monotonic()

    def announce(self, server: str) -> None:
        files = "1 file" if self._files == 1 else f"{self._files} files"
        log.info("%s: downloading %s from %s", self._database, files, server)

    def begin(self, file: str) -> None:
        self._file = file
        self._number += 1

    def update(self, size: int) -> None:
        self.received += size
        if time.monotonic() - self._logged_at < _EVERY_S:
            return
        self._logged_at = time.monotonic()
        done = f"{self.received / 1e6:.1f} MB"
        if self.total:
            done = f"{min(1, self.received / self.total):.0%} of {self.total / 1e6:.1f} MB"
        place = f"file {self._number} of {self._files}"
        log.info("%s: %s, %s, %s", self._database, place, self._file, done)

    def reset(self) -> None:
        self.received = 0

    def close(self) -> None:
        """Nothing is held open."""

    def conclude(self, folder: str) -> None:
        log.info("%s: checked and kept in %s", self._database, folder)
