"""`fecgmon evaluate`"""

import logging
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from fecgmon.errors import InputError
from fecgmon.settings import Settings
from fecgmon_tools.flags.common import (
    ChannelsOption,
    FsOption,
    JobsOption,
    JsonOption,
    OverwriteOption,
    SchedulerOption,
)
from fecgmon_tools.flags.pipeline import with_settings
from fecgmon_tools.output.terminal import wants_json

log = logging.getLogger(__name__)


@with_settings
def run(
    paths: Annotated[
        list[Path], Argument(metavar="PATH", help="Labelled records, or folders of them.")
    ],
    channels: ChannelsOption = None,
    fs: FsOption = None,
    each_lead: Annotated[bool, Option("--each-lead", help="Score every lead alone.")] = False,
    plots: Annotated[
        Path | None, Option(metavar="DIR", help="A folder to draw the results into.")
    ] = None,
    overwrite: OverwriteOption = False,
    json: JsonOption = False,
    jobs: JobsOption = 1,
    scheduler: SchedulerOption = None,
    *,
    settings: Settings,
    toco: str | None,
) -> None:
    """Score the monitor against each record's reference labels.

    Example: fecgmon evaluate simulated --plots plots
    """
    from rich.console import Console
    from rich.progress import track

    from fecgmon.pipeline.warm_up import warm_up
    from fecgmon.readers.discovery import find_records
    from fecgmon_tools.evaluation.output import print_json, print_tables
    from fecgmon_tools.evaluation.trial import score_record
    from fecgmon_tools.records.batch import run_each

    records = find_records(paths)
    if plots is not None:
        if not overwrite and any(plots.glob("*.png")):
            raise InputError(f"{plots} holds plots: choose another folder, or add --overwrite")
        plots.mkdir(parents=True, exist_ok=True)
    if scheduler is None:
        warm_up(settings)  # A bad model or device is one error, not one for each record.

    score = partial(
        score_record, channels=channels, fs=fs, toco=toco, settings=settings, each_lead=each_lead
    )
    progress = Console(stderr=True)
    results = dict(
        track(
            run_each(score, records, jobs, scheduler),
            description="Scoring",
            total=len(records),
            console=progress,
            transient=True,
            disable=not progress.is_terminal,
        )
    )
    scores, failures = [], 0
    for path in records:
        if isinstance(result := results[path], InputError):
            log.error("%s", result)
            failures += 1
        elif result:
            scores += result
        else:
            log.warning("%s has no labels beside it, and is left out", path)

    if wants_json(json):
        print_json(scores)
    else:
        print_tables(scores, Console(highlight=False))
    if plots is not None:
        from fecgmon_tools.evaluation.plots import write_plots

        write_plots(scores, plots)
    if failures:
        raise InputError(f"{failures} of {len(records)} records could not be read")
    if not scores:
        raise InputError("no record has reference labels, so there is nothing to score")
