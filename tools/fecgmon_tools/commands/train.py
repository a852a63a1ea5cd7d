"""`fecgmon train`"""

from pathlib import Path
from typing import Annotated

from typer import Option

from fecgmon.errors import import_extra
from fecgmon_tools.flags.common import SeedOption
from fecgmon_tools.output.terminal import printable


def run(
    preset: Annotated[
        str,
        Option(
            metavar="NAME",
            help="streaming, paper, waves, waves-raw, waves-bandpass, waves-fsst, denoise-eeg or "
            "denoise-ecg; the last two also with -raw or -stft; or denoise-eeg-long.",
        ),
    ] = "streaming",
    out: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            help="The folder for the checkpoint and the model.  [default: runs/PRESET]",
        ),
    ] = None,
    steps: Annotated[int | None, Option(min=1, metavar="N", help="Batches to train on.")] = None,
    seed: SeedOption = 0,
    batch: Annotated[
        int | None, Option(min=1, metavar="N", help="Examples in a batch; not streaming.")
    ] = None,
    fold: Annotated[
        int | None,
        Option(min=0, max=1, metavar="K", help="streaming: hold out this fold of the women."),
    ] = None,
    width: Annotated[
        int | None,
        Option(min=1, max=64, metavar="N", help="paper: channels at level 1; published, 16."),
    ] = None,
    segment: Annotated[
        int | None,
        Option(min=128, metavar="N", help="Wave LSTMs: samples in a segment; published, 5000."),
    ] = None,
    data: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            help="paper: a FECGSYNDB folder. denoise-eeg: the folder of EEGdenoiseNet.",
        ),
    ] = None,
) -> None:
    """Train a network and export it as ONNX.

    It uses CUDA where there is one, looks for the public recordings in FECGMON_DATA, and prints
    the model's path. To resume, run the same command again.

    Example: fecgmon train --preset paper --width 4 --batch 8 --steps 100 --out runs/trial
    """
    for module in ("torch", "onnx"):
        import_extra(module, "train")
    from fecgmon_models.job import Job
    from fecgmon_models.presets import train
    from fecgmon_tools.output.progress import training_progress

    with training_progress(preset) as progress:
        job = Job(
            out=out or Path("runs") / preset,
            seed=seed,
            steps=steps,
            batch=batch,
            segment=segment,
            width=width,
            data=data,
            fold=fold,
            progress=progress,
        )
        model = train(preset, job)
    print(printable(str(model)))
