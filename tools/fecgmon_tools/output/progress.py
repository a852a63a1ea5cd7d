"""Training progress on standard error: a bar on a terminal, and a line now and then in a log."""

import contextlib
import logging
import sys
from collections.abc import Iterator

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, TextColumn, TimeRemainingColumn
from rich.progress import Progress as Bar

from fecgmon_models.training import Progress
from fecgmon_tools.output.terminal import printable

log = logging.getLogger(__name__)
_LOG_LINES = 50


@contextlib.contextmanager
def training_progress(preset: str) -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield _log_step
        return
    name, note = (
        TextColumn(text, markup=False) for text in ("{task.description}", "{task.fields[note]}")
    )
    columns = (name, BarColumn(), MofNCompleteColumn(), note, TimeRemainingColumn())
    with Bar(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(printable(preset), total=None, note="reading the data")
        yield lambda done, steps, loss: bar.update(
            task, completed=done, total=steps, note=f"loss {loss:.4f}"
        )


def _log_step(done: int, steps: int, loss: float) -> None:
    if done in (1, steps) or done % max(1, steps // _LOG_LINES) == 0:
        log.info("step %d of %d, loss %.4f", done, steps, loss)
