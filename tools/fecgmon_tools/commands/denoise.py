"""`fecgmon denoise`"""

import logging
from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from fecgmon_tools.methods.options import RecordArgument, WeightsOption
from fecgmon_tools.options import ChannelsOption, DeviceOption, FsOption, OverwriteOption

log = logging.getLogger(__name__)


def run(
    record: RecordArgument,
    model: Annotated[
        Literal["eeg", "ecg"],
        Option(help="eeg removes eye artefacts; ecg removes drift, motion and muscle noise."),
    ],
    out: Annotated[Path, Option(help="The .csv file to write: time first, then the leads.")],
    weights: WeightsOption = None,
    device: DeviceOption = "auto",
    overwrite: OverwriteOption = False,
    channels: ChannelsOption = None,
    fs: FsOption = None,
) -> None:
    """Clean an EEG or an adult ECG with a learnt denoiser, keeping its rate, length and unit.

    Example: fecgmon denoise S004R01.edf --model eeg --channels Fp1.,Fp2. --out clean.csv
    """
    from fecgmon.methods.denoising.denoiser import Denoiser
    from fecgmon.readers import blamed_on, open_recording
    from fecgmon_tools.methods import files

    recording = open_recording(record, channels, fs, leads="all" if model == "eeg" else "ecg")
    files.check_target(out, (".csv",), recording, overwrite)
    denoiser = Denoiser(model, device, weights)
    log.info("%s: %s at %g Hz", recording.name, ", ".join(recording.lead_names), recording.fs)
    with blamed_on(record):
        cleaned = denoiser.clean(recording.read(), recording.fs)
    files.write_csv(out, recording.lead_names, cleaned, recording.fs)
    log.info("wrote %s", out)
