"""Every recipe that `fecgmon train` can run."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple, get_args

from fecgmon.denoising.formats import FORMATS
from fecgmon.errors import InputError
from fecgmon_models.denoising.recipe import train_published, train_shipped
from fecgmon_models.job import Job
from fecgmon_models.paper.recipe import train_paper
from fecgmon_models.streaming.recipe import train_streaming
from fecgmon_models.waves.lstm import Input, train_lstm
from fecgmon_models.waves.unet import train_unet

#: The settings of a job that only some presets take.
_OPTIONAL = ("batch", "segment", "width", "data", "fold")


class Preset(NamedTuple):
    train: Callable[[Job], Path]
    takes: tuple[str, ...]


PRESETS = {
    "streaming": Preset(train_streaming, ("fold",)),
    "paper": Preset(train_paper, ("batch", "width", "data")),
    "waves": Preset(train_unet, ("batch",)),
}
for _input in get_args(Input):
    PRESETS[f"waves-{_input}"] = Preset(partial(train_lstm, _input), ("batch", "segment"))
for _kind in FORMATS:
    _takes = ("batch", "data") if _kind == "eeg" else ("batch",)
    PRESETS[f"denoise-{_kind}"] = Preset(partial(train_shipped, _kind), _takes)
    PRESETS[f"denoise-{_kind}-raw"] = Preset(partial(train_published, _kind, stft=False), _takes)
    PRESETS[f"denoise-{_kind}-stft"] = Preset(partial(train_published, _kind, stft=True), _takes)
PRESETS["denoise-eeg-long"] = Preset(partial(train_shipped, "eeg", long=True), ("batch",))


def train(name: str, job: Job) -> Path:
    """Runs a preset, and returns the ONNX file that it wrote."""
    if name not in PRESETS:
        raise InputError(f"the preset is {name!r}, not one of {', '.join(PRESETS)}")
    preset = PRESETS[name]
    for setting in _OPTIONAL:
        if getattr(job, setting) is not None and setting not in preset.takes:
            raise InputError(f"the {name} preset takes no --{setting}")
    job.out.mkdir(parents=True, exist_ok=True)
    return preset.train(job)
