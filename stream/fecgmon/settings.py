"""How a monitor is set up."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, TypeAlias, get_args

from fecgmon.alarm_limits import AlarmLimits
from fecgmon.errors import InputError

Subtraction: TypeAlias = Literal["ts", "ts-cerutti", "ts-suzanna", "ts-lp", "ts-pca"]
Device: TypeAlias = Literal["auto", "cpu", "cuda"]
Spatial: TypeAlias = Literal["none", "amuse", "fastica"]


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The choices of one pipeline. The published accuracy is that of the defaults."""

    subtract: Subtraction = "ts-suzanna"
    #: A W-Net exported by `fecgmon train`; None is the shipped one.
    model: str | Path | None = None
    device: Device = "auto"
    #: Blind source separation of the leads, before the network.
    spatial: Spatial = "none"
    #: Publish the mother's P, QRS and T bounds and intervals.
    waves: bool = False
    #: Clean the maternal ECG with the learnt denoiser before finding the waves.
    denoise: bool = False
    limits: AlarmLimits = field(default_factory=AlarmLimits)
    #: How many fetuses to follow: 1 or 2.
    fetuses: int = 1
    #: The input channel, counted from 1, that holds a tocogram. It is then no lead.
    toco: int | None = None
    #: Put the wide-band fetal ECG into recordings.
    fetal_ecg: bool = False

    def __post_init__(self) -> None:
        for name, choices in (("subtract", Subtraction), ("device", Device), ("spatial", Spatial)):
            if (value := getattr(self, name)) not in get_args(choices):
                raise InputError(f"{name} is {value!r}, not one of {', '.join(get_args(choices))}")
        if type(self.fetuses) is not int or self.fetuses not in (1, 2):
            raise InputError(f"fetuses is {self.fetuses!r}, not 1 or 2")
        if self.toco is not None and (type(self.toco) is not int or self.toco < 1):
            raise InputError(f"toco is {self.toco!r}, not a channel's number from 1")
        if self.denoise and not self.waves:
            raise InputError("denoising only serves wave segmentation: add --waves")
