"""`fecgmon separate`"""

import logging
from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from fecgmon.errors import blamed_on
from fecgmon_tools.flags.common import (
    ChannelsOption,
    FsOption,
    JsonOption,
    OverwriteOption,
    RecordArgument,
)
from fecgmon_tools.flags.methods import PlotOption, PlotStartOption
from fecgmon_tools.output.files import check_target
from fecgmon_tools.output.terminal import wants_json

log = logging.getLogger(__name__)


def run(
    record: RecordArgument,
    method: Annotated[Literal["pca", "amuse", "fastica"], Option(help="How to unmix.")] = "amuse",
    components: Annotated[
        int | None,
        Option(min=1, metavar="N", help="Sources to find.  [default: 5, or one for each lead]"),
    ] = None,
    filtered: Annotated[
        bool, Option("--filter", help="Keep only 3-45 Hz, so that drift and hum take no source.")
    ] = False,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Write the sources to this .csv file.")
    ] = None,
    plot: PlotOption = None,
    plot_start: PlotStartOption = 0,
    overwrite: OverwriteOption = False,
    channels: ChannelsOption = None,
    fs: FsOption = None,
    json: JsonOption = False,
) -> None:
    """Unmix ECG leads into maternal, fetal and noise sources.

    Example: fecgmon separate foetal_ecg.dat --method amuse --components 5 --plot sources.png
    """
    from json import dumps

    from fecgmon.readers import open_recording
    from fecgmon.source_separation.whole import separate
    from fecgmon_tools.signal_output import files

    recording = open_recording(record, channels, fs, leads="ecg")
    if out:
        check_target(out, (".csv",), overwrite, recording.path)
    if plot:
        from fecgmon_tools.signal_output import plots

        plots.check_plot(plot, plot_start, recording, overwrite)
    log.info("%s", recording.describe())
    samples = recording.read()
    with blamed_on(record):
        found = separate(samples, recording.fs, method, components, filtered=filtered)
    if components and len(found.roles) < components:
        log.warning("the leads hold only %d independent signals", len(found.roles))

    if out:
        names = [f"{role.name}_{index}" for index, role in enumerate(found.roles, 1)]
        files.write_csv(out, names, found.sources, recording.fs)
    if plot:
        plots.plot_sources(plot, found, recording, method, plot_start)
    for index, (role, bpm) in enumerate(found.roles, 1):
        if wants_json(json):
            source = {"type": "source", "stream": recording.name, "index": index, "role": role}
            print(dumps(source | {"bpm": bpm and round(bpm, 1)}, separators=(",", ":")))
        else:
            print(f"source {index:<2}  {role:<8}  {f'{bpm:5.1f} bpm' if bpm else ''}".rstrip())
