"""`fecgmon report`"""

import logging
from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from fecgmon.errors import InputError
from fecgmon.settings import Settings
from fecgmon_tools.flags.common import ChannelsOption, FsOption, OverwriteOption, RecordArgument
from fecgmon_tools.flags.pipeline import with_settings
from fecgmon_tools.output.files import check_target

log = logging.getLogger(__name__)


@with_settings
def run(
    record: RecordArgument,
    out: Annotated[Path, Option(metavar="FILE", help="The .pdf, .png or .html to write.")],
    paper_speed: Annotated[
        Literal["1", "3"] | None,
        Option(help="Cm a minute of the rate trace.  [default: 3 up to 12 minutes, else 1]"),
    ] = None,
    channels: ChannelsOption = None,
    fs: FsOption = None,
    overwrite: OverwriteOption = False,
    *,
    settings: Settings,
    toco: str | None,
) -> None:
    """Write a report of an abdominal ECG or a cardiotocogram: its trace, figures and fetal beat.

    Example: fecgmon report r01.edf --out r01.pdf
    """
    from fecgmon.cardiotocogram import Cardiotocogram, is_cardiotocogram, open_cardiotocogram
    from fecgmon.pipeline.warm_up import warm_up
    from fecgmon.readers import Recording
    from fecgmon.tocogram import open_with_toco
    from fecgmon_tools.report.writing import FORMATS, compose, examine, save

    source: Recording | Cardiotocogram
    if not is_cardiotocogram(record, channels, fs):
        source = open_with_toco(record, channels, fs, toco)
    elif toco is None:
        source = open_cardiotocogram(record, channels, fs, settings.fetuses)
    else:
        raise InputError(
            f"{record} is a cardiotocogram: name its rate and its tocogram with --channels, "
            "not --toco"
        )
    check_target(out, FORMATS, overwrite, source.path)
    log.info("%s", source.describe())
    if isinstance(source, Recording):
        warm_up(settings)
    findings = examine(source, settings)
    save(compose(findings, settings, int(paper_speed) if paper_speed else None), out)
    log.info("wrote %s", out)
