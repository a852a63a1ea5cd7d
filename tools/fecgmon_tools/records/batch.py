"""Runs a function on many records: here, in several processes, or on a Dask cluster."""

import multiprocessing
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import TypeVar

from fecgmon.errors import InputError, import_extra
from fecgmon_tools.output.logs import log_to_stderr
from fecgmon_tools.output.terminal import is_closed_pipe
from fecgmon_tools.processes import follow_parent

Result = TypeVar("Result")
_CONNECT_TIMEOUT_S = 10


def run_each(
    function: Callable[[Path], Result],
    paths: Iterable[Path],
    jobs: int = 1,
    scheduler: str | None = None,
) -> Generator[tuple[Path, Result | InputError], None, None]:
    """Each path with its result, in the order given. An unreadable record gives its error.

    For `jobs` above 1 or a `scheduler`, the function and its result must be picklable. A cluster's
    workers are given absolute paths.
    """
    paths = list(paths)
    if scheduler is not None:
        yield from _on_cluster(function, paths, scheduler)
    elif min(jobs, len(paths)) > 1:
        yield from _in_processes(function, paths, min(jobs, len(paths)))
    else:
        yield from ((path, _attempt(function, path)) for path in paths)


def _attempt(function: Callable[[Path], Result], path: Path) -> Result | InputError:
    try:
        return function(path)
    except InputError as error:
        return error
    except OSError as error:
        if is_closed_pipe(error):  # Nobody is reading the output: no fault of the record's.
            raise
        return InputError(f"{path}: {error}")


def _in_processes(
    function: Callable[[Path], Result], paths: list[Path], jobs: int
) -> Iterator[tuple[Path, Result | InputError]]:
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _start_worker) as pool:
        try:
            futures = deque(pool.submit(_attempt, function, path) for path in paths)
            for path in paths:
                try:
                    yield path, futures.popleft().result()
                except BrokenProcessPool:
                    yield path, InputError(f"{path}: not done, as a worker process was killed")
        finally:  # After Ctrl-C or a closed pipe, the pool would first finish every record.
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()


def _start_worker() -> None:
    follow_parent()
    log_to_stderr()


def _on_cluster(
    function: Callable[[Path], Result], paths: list[Path], scheduler: str
) -> Iterator[tuple[Path, Result | InputError]]:
    distributed = import_extra("distributed", "cluster")
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from error
    with client:
        futures = deque(
            client.submit(_attempt, function, path.absolute(), pure=False) for path in paths
        )
        for path in paths:
            try:
                yield path, futures.popleft().result()
            except distributed.KilledWorker:
                yield path, InputError(f"{path}: every Dask worker that tried it died")
            except distributed.client.FutureCancelledError as error:
                raise InputError(f"the Dask cluster dropped the work: {error}") from error
