"""`fecgmon denoise`"""

import logging
from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from fecgmon.errors import blamed_on
from fecgmon_tools.flags.common import (
    ChannelsOption,
    DeviceOption,
    FsOption,
    OverwriteOption,
    RecordArgument,
)
from fecgmon_tools.flags.methods import WeightsOption
from fecgmon_tools.output.files import check_target

log = logging.getLogger(__name__)


def run(
    record: RecordArgument,
    model: Annotated[
        Literal["eeg", "ecg"],
        Option(help="eeg removes eye artefacts; ecg removes drift, motion and muscle noise."),
    ],
    out: Annotated[
        Path, Option(metavar="FILE", help="The .csv file to write: time first, then the leads.")
    ],
    weights: WeightsOption = None,
    device: DeviceOption = "auto",
    overwrite: OverwriteOption = False,
    channels: ChannelsOption = None,
    fs: FsOption = None,
) -> None:
    """Clean an EEG or an adult ECG with a learnt denoiser.

    The result keeps the rate, length and unit.

    Example: fecgmon denoise S004R01.edf --model eeg --channels Fp1.,Fp2. --out clean.csv
    """
    from fecgmon.denoising.denoiser import Denoiser
    from fecgmon.readers import open_recording
    from fecgmon_tools.signal_output import files

    recording = open_recording(record, channels, fs, leads="all" if model == "eeg" else "ecg")
    check_target(out, (".csv",), overwrite, recording.path)
    denoiser = Denoiser(model, device, weights)
    log.info("%s", recording.describe())
    samples = recording.read()
    with blamed_on(record):
        cleaned = denoiser.clean(samples, recording.fs)
    files.write_csv(out, recording.lead_names, cleaned, recording.fs)
    log.info("wrote %s", out)
