"""`fecgmon delineate`"""

import logging
from pathlib import Path
from typing import Annotated

from typer import Option

from fecgmon.settings import Settings
from fecgmon_tools.methods.options import PlotOption, PlotStartOption, RecordArgument, WeightsOption
from fecgmon_tools.options import (
    ChannelsOption,
    DeviceOption,
    FsOption,
    JsonOption,
    OverwriteOption,
)
from fecgmon_tools.terminal import wants_json

log = logging.getLogger(__name__)


def run(
    record: RecordArgument,
    out: Annotated[
        Path | None, Option(help="Write WFDB annotations, RECORD.waves, into this folder.")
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
    """Find where each P, QRS and T wave of an adult ECG starts and ends, lead by lead.

    Example: fecgmon delineate sel100 --out waves --plot waves.png
    """
    from fecgmon.methods.waves.delineation import delineate
    from fecgmon.readers import blamed_on, open_recording
    from fecgmon_tools.methods import files
    from fecgmon_tools.methods.wave_table import wave_table
    from fecgmon_tools.printing import EventPrinter

    recording = open_recording(record, channels, fs, leads="ecg")
    annotations = out / f"{recording.name}.waves" if out else None
    if annotations:
        files.check_target(annotations, (".waves",), recording, overwrite)
    if plot:
        files.check_plot(plot, plot_start, recording, overwrite)
    log.info("%s: %s at %g Hz", recording.name, ", ".join(recording.lead_names), recording.fs)
    with blamed_on(record):
        samples = recording.read()
    settings = Settings(waves=True, denoise=denoise, device=device)
    waves, beats = delineate(samples, recording.fs, recording.name, settings, weights)
    if not waves:
        log.warning("no waves were found")

    if annotations:
        files.write_annotations(annotations, waves, recording, samples)
    if plot:
        from fecgmon_tools.methods.plots import plot_waves

        plot_waves(plot, waves, recording, samples, plot_start)
    printer = EventPrinter(wants_json(json))
    if wants_json(json):
        printer.print(waves)
    else:
        print(*wave_table(waves, beats), sep="\n", flush=True)
    if intervals:
        printer.print(beats)
