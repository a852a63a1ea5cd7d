"""`fecgmon delineate`"""

import logging
from pathlib import Path
from typing import Annotated

from typer import Option

from fecgmon.settings import Settings
from fecgmon_tools.flags.common import (
    ChannelsOption,
    DeviceOption,
    FsOption,
    JsonOption,
    OverwriteOption,
    RecordArgument,
)
from fecgmon_tools.flags.methods import PlotOption, PlotStartOption, WeightsOption
from fecgmon_tools.output.files import check_target
from fecgmon_tools.output.terminal import wants_json

log = logging.getLogger(__name__)


def run(
    record: RecordArgument,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="Write WFDB annotations, RECORD.waves, into this folder."),
    ] = None,
    plot: PlotOption = None,
    plot_start: PlotStartOption = 0,
    intervals: Annotated[
        bool, Option("--intervals", help="Also print each beat's PR, QRS and QT intervals.")
    ] = False,
    denoise: Annotated[bool, Option("--denoise", help="Run the ECG denoiser first.")] = False,
    weights: WeightsOption = None,
    device: DeviceOption = "auto",
    overwrite: OverwriteOption = False,
    channels: ChannelsOption = None,
    fs: FsOption = None,
    json: JsonOption = False,
) -> None:
    """Find the bounds of the P, QRS and T waves of an adult ECG.

    Example: fecgmon delineate sel100 --out waves --plot waves.png
    """
    from fecgmon.delineation.delineation import delineate
    from fecgmon.readers import open_recording
    from fecgmon_tools.output.events import EventPrinter
    from fecgmon_tools.signal_output import files
    from fecgmon_tools.signal_output.wave_table import wave_table

    recording = open_recording(record, channels, fs, leads="ecg")
    annotations = out / f"{recording.name}.waves" if out else None
    if annotations:
        check_target(annotations, (".waves",), overwrite, recording.path)
    if plot:
        from fecgmon_tools.signal_output import plots

        plots.check_plot(plot, plot_start, recording, overwrite)
    log.info("%s", recording.describe())
    samples = recording.read()
    settings = Settings(waves=True, denoise=denoise, device=device)
    waves, beats = delineate(samples, recording.fs, recording.name, settings, weights)
    if not waves:
        log.warning("no waves were found")

    if annotations:
        files.write_annotations(annotations, waves, recording, samples)
    if plot:
        plots.plot_waves(plot, waves, recording, samples, plot_start)
    printer = EventPrinter(wants_json(json))
    if wants_json(json):
        printer.print(waves)
    else:
        print(*wave_table(waves, beats), sep="\n", flush=True)
    if intervals:
        printer.print(beats)
