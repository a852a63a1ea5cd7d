"""A recording whose failure is an alarm, and no reason to stop monitoring."""

import contextlib
import logging
import tempfile
from collections.abc import Callable
from pathlib import Path

from fecgmon.errors import InputError
from fecgmon.live.shared import Task
from fecgmon.wire.codec import Chunk
from fecgmon.writers import Recorder
from fecgmon.writers.start import Start

log = logging.getLogger(__name__)


def check_folder(folder: Path) -> None:
    """Finds out at the start, and not at the first stream, that nothing can be recorded."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"cannot record into {folder}: {error.strerror}") from error


class GuardedRecorder:
    """Never replaces an earlier recording: a stream that comes again gets a numbered name."""

    def __init__(self, folder: Path, first: Chunk, start: Start, task: Task) -> None:
        #: Why the recording has stopped; empty while it goes on.
        self.failure = ""
        self._stream = first.stream
        self._recorder: Recorder | None = None
        try:
            self._recorder = Recorder(
                folder,
                first.stream,
                first.fs,
                first.samples.shape[1],
                first.unit,
                keep_earlier=True,
                simulated=first.simulated,
                settings=task.settings,
                compact=task.compact,
                start=start,
            )
        except (OSError, InputError) as error:
            self._fail(error)
        else:
            log.info("recording %s to %s", first.stream, self._recorder.header)

    def attempt(self, write: Callable[[Recorder], None]) -> None:
        if self._recorder:
            try:
                write(self._recorder)
            except OSError as error:
                self._fail(error)

    def _fail(self, error: OSError | InputError) -> None:
        self.failure = getattr(error, "strerror", None) or str(error)
        log.error("the recording of %s has stopped: %s", self._stream, self.failure)
        if recorder := self._recorder:
            self._recorder = None
            with contextlib.suppress(OSError):
                recorder.close()
