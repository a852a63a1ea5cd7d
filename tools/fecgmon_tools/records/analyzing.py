"""The work of `analyze`: records through the monitor, to standard output and to files."""

import contextlib
import logging
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path, PurePath

from fecgmon.errors import InputError
from fecgmon.offline import open_monitorable, play_blocks
from fecgmon.readers import Recording
from fecgmon.readers.recording import record_name
from fecgmon.settings import Settings
from fecgmon.tocogram import fed_names, fed_settings
from fecgmon.writers import Recorder
from fecgmon.writers.names import EVENTS_ENDING, files_of, safe_name
from fecgmon_tools.output.events import EventPrinter
from fecgmon_tools.output.terminal import write_now
from fecgmon_tools.records.batch import run_each

log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """What is done to each record. It travels to the workers."""

    channels: str | None
    fs: float | None
    toco: str | None = None
    settings: Settings
    json: bool
    #: The output folder of each record, by its absolute path; empty without --out.
    folders: dict[Path, Path]
    overwrite: bool
    compact: bool = False

    def print_as_it_comes(self, path: Path) -> None:
        recording = open_monitorable(path, self.channels, self.fs, self.toco)
        log.info(recording.describe())
        for output in self._output(recording, path):
            write_now(output)

    def collect(self, path: Path) -> tuple[str, bytes]:
        """The description and the whole output, so that records at work together do not mingle."""
        recording = open_monitorable(path, self.channels, self.fs, self.toco)
        return recording.describe(), b"".join(self._output(recording, path))

    def _output(self, recording: Recording, path: Path) -> Iterator[bytes]:
        printer = EventPrinter(self.json)
        if not self.folders:
            yield from map(printer.format, play_blocks(recording, self.settings))
            return
        with Recorder(
            self.folders[path.absolute()],
            recording.name,
            recording.fs,
            fed_names(recording),
            recording.unit,
            overwrite=self.overwrite,
            simulated=recording.simulated,
            settings=fed_settings(recording, self.settings),
            compact=self.compact,
        ) as recorder:
            for events in play_blocks(
                recording,
                self.settings,
                recorder.write_waveforms if recorder.takes_waveforms else None,
                recorder.write_input,
                on_fetal_ecg=recorder.write_fetal_ecg if recorder.takes_fetal_ecg else None,
            ):
                recorder.write_events(events)
                yield printer.format(events)


def analyze_all(analysis: Analysis, paths: Sequence[Path], jobs: int, scheduler: str | None) -> int:
    """Returns the number of records that failed, each of which has been reported."""
    alone = scheduler is None and min(jobs, len(paths)) == 1
    work = analysis.print_as_it_comes if alone else analysis.collect
    failures = 0
    with contextlib.closing(run_each(work, paths, jobs, scheduler)) as results:
        for _, result in results:
            if isinstance(result, InputError):
                failures += 1
                log.error(str(result))
            elif result is not None:
                log.info(result[0])
                write_now(result[1])
    return failures


def output_folders(paths: Sequence[Path], out: Path) -> dict[Path, Path]:
    """`out` for each record, but a folder of its own below it for those that share a name."""
    names = {path.absolute(): safe_name(record_name(path)) for path in paths}
    uses = Counter(name.casefold() for name in names.values())
    shared = [path.resolve() for path, name in names.items() if uses[name.casefold()] > 1]
    own = _distinct_endings(shared)
    folders = {path: out.absolute() / own.get(path.resolve(), "") for path in names}
    inputs = {path.resolve() for path in paths}
    for path, folder in folders.items():
        beside = path.parent.resolve() == folder.resolve()
        for file in files_of(folder, names[path]):
            # Beside a record, a file with its name may be its labels, which nothing can restore.
            if file.resolve() in inputs or (beside and not _is_recording(folder, names[path])):
                raise InputError(f"--out would replace {file}, an input: choose another folder")
    return folders


def _distinct_endings(paths: Sequence[PurePath]) -> dict[PurePath, str]:
    """Each path less the folders that all share. Paths on two Windows drives share none."""
    parts = [[re.sub(r"\W", "", path.anchor), *path.parts[1:]] for path in paths]
    common = len(list(takewhile(lambda same: len(set(same)) == 1, zip(*parts, strict=False))))
    return {path: "/".join(own[common:]) for path, own in zip(paths, parts, strict=True)}


def _is_recording(folder: Path, name: str) -> bool:
    return (folder / (name + EVENTS_ENDING)).exists()
