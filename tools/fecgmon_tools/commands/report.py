"""`fecgmon report`"""

import logging
from pathlib import Path
from typing import Annotated, Literal

from typer import Option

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
) -> None:
    """Write a recording's rate trace and figures to a page.

    Example: fecgmon report r01.edf --out r01.pdf
    """
    from fecgmon.pipeline.warm_up import warm_up
    from fecgmon.readers import open_recording
    from fecgmon_tools.report.writing import FORMATS, compose, examine, save

    recording = open_recording(record, channels, fs)
    check_target(out, FORMATS, overwrite, recording.path)
    log.info("%s", recording.describe())
    warm_up(settings)
    findings = examine(recording, settings)
    save(compose(findings, settings, int(paper_speed) if paper_speed else None), out)
    log.info("wrote %s", out)
