"""`fecgmon report`."""

import logging
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from fecgmon.settings import Settings
from fecgmon_tools.options import ChannelsOption, FsOption, OverwriteOption, with_settings

log = logging.getLogger(__name__)


@with_settings
def run(
    record: Annotated[Path, Argument(help="The recording.")],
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
) -> None:
    """Write a recording's rate trace, figures and sample signals to a page.

    Example: fecgmon report r01.edf --out r01.pdf
    """
    from fecgmon.readers import open_recording
    from fecgmon_tools.report.writing import check_target, compose, examine, save

    recording = open_recording(record, channels, fs)
    check_target(out, overwrite)
    log.info("%s", recording.describe())
    findings = examine(recording, settings)
    save(compose(findings, settings, int(paper_speed) if paper_speed else None), out)
    log.info("wrote %s", out)
