"""`fecgmon trace`"""

import logging
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from fecgmon.alarm_limits import load_limits
from fecgmon.errors import InputError
from fecgmon.settings import Settings
from fecgmon_tools.flags.common import FsOption, JsonOption
from fecgmon_tools.flags.pipeline import FetusesOption, LimitOption, LimitsOption
from fecgmon_tools.output.terminal import wants_json

log = logging.getLogger(__name__)

_PRINTED = ("trace", "episode", "contraction", "alarm")


def run(
    records: Annotated[
        list[Path], Argument(metavar="RECORD", help="Cardiotocograms, or folders of them.")
    ],
    channels: Annotated[
        str | None,
        Option(metavar="LIST", help="The fetal rate, then the tocogram: names or numbers from 1."),
    ] = None,
    fs: FsOption = None,
    json: JsonOption = False,
    fetuses: FetusesOption = 1,
    limits: LimitsOption = None,
    limit: LimitOption = None,
) -> None:
    """Print the figures, episodes, contractions and alarms of cardiotocograms.

    It reads WFDB, .fhr, and tables with time, FHR and optionally UC. A record that cannot be read
    is reported, the others are done, and the exit status is 2.

    Example: fecgmon trace 1001.hea
    """
    from fecgmon.cardiotocogram import find_cardiotocograms, open_cardiotocogram, trace_events
    from fecgmon_tools.output.events import EventPrinter

    settings = Settings(limits=load_limits(limits, limit or ()))
    printer = EventPrinter(wants_json(json))
    paths, failures = find_cardiotocograms(records), 0
    for path in paths:
        try:
            record = open_cardiotocogram(path, channels, fs, fetuses)
        except InputError as error:
            failures += 1
            log.error(str(error))
            continue
        log.info(record.describe())
        printer.print(event for event in trace_events(record, settings) if event.type in _PRINTED)
    if failures and len(paths) > 1:
        raise InputError(f"{failures} of {len(paths)} records failed")
    raise Exit(2 if failures else 0)
