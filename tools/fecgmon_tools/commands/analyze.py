"""`fecgmon analyze`"""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from fecgmon.errors import InputError
from fecgmon.settings import Settings
from fecgmon_tools.flags.common import (
    ChannelsOption,
    CompactOption,
    FsOption,
    JobsOption,
    JsonOption,
    OverwriteOption,
    RecordsArgument,
    SchedulerOption,
)
from fecgmon_tools.flags.pipeline import with_settings
from fecgmon_tools.output.terminal import wants_json


@with_settings
def run(
    records: RecordsArgument,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="Also write signals, beats, rates and events to this folder."),
    ] = None,
    compact: CompactOption = False,
    overwrite: OverwriteOption = False,
    channels: ChannelsOption = None,
    fs: FsOption = None,
    json: JsonOption = False,
    jobs: JobsOption = 1,
    scheduler: SchedulerOption = None,
    *,
    settings: Settings,
    toco: str | None,
) -> None:
    """Run the monitor over recordings at full speed.

    It prints their events. A record that cannot be read is reported, the others are done, and the
    exit status is 2.

    Example: fecgmon analyze r01.edf --out results
    """
    from fecgmon.pipeline.warm_up import warm_up
    from fecgmon.readers.discovery import find_records, is_record
    from fecgmon_tools.records.analyzing import Analysis, analyze_all, output_folders

    if out is None and (compact or settings.fetal_ecg):
        raise InputError("--compact and --fetal-ecg choose what is written: add --out")
    paths = find_records(records)
    analysis = Analysis(
        channels=channels,
        fs=fs,
        toco=toco,
        settings=settings,
        json=wants_json(json),
        folders={} if out is None else output_folders(paths, out),
        overwrite=overwrite,
        compact=compact,
    )
    if scheduler is None and any(map(is_record, paths)):
        warm_up(settings)  # A wrong model or device then fails once, before any file is written.
    failures = analyze_all(analysis, paths, jobs, scheduler)
    if failures and len(paths) > 1:
        raise InputError(f"{failures} of {len(paths)} records failed")
    raise Exit(2 if failures else 0)
