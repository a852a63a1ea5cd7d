"""The flags that several commands share, so that each means the same everywhere."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from fecgmon.analysis.limits import load_limits
from fecgmon.settings import Device, Settings, Spatial, Subtraction

ChannelsOption = Annotated[
    str | None,
    Option("--channels", help="Leads to read: names or numbers from 1, comma-separated."),
]
FsOption = Annotated[
    float | None, Option("--fs", help="Sampling rate in Hz; overrides the file's own.")
]
JsonOption = Annotated[bool, Option("--json", help="Write JSON Lines even to a terminal.")]
OverwriteOption = Annotated[bool, Option("--overwrite", help="Replace files that exist.")]
SeedOption = Annotated[int, Option("--seed", min=0, help="The same seed gives the same result.")]
DeviceOption = Annotated[
    Device, Option("--device", help="Where networks run; auto takes CUDA if it works.")
]
JobsOption = Annotated[int, Option("--jobs", min=1, help="Records to work on at once.")]
SchedulerOption = Annotated[
    str | None, Option("--scheduler", help="Address of a Dask scheduler to run the records on.")
]


def _settings(
    subtract: Annotated[
        Subtraction, Option(help="How the mother's beats are subtracted.")
    ] = Settings.subtract,
    model: Annotated[
        Path | None, Option(help="A W-Net exported by `fecgmon train`, for the shipped one.")
    ] = None,
    device: DeviceOption = "auto",
    spatial: Annotated[
        Spatial, Option(help="Blind source separation before the network.")
    ] = "none",
    waves: Annotated[
        bool, Option("--waves", help="Publish the mother's waves and PR, QRS and QT intervals.")
    ] = False,
    denoise: Annotated[bool, Option("--denoise", help="Denoise her ECG before --waves.")] = False,
    limits: Annotated[Path | None, Option(help="A TOML file of alarm limits.")] = None,
    limit: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="One alarm limit; may be repeated.")
    ] = None,
) -> Settings:
    return Settings(
        subtract=subtract,
        model=model,
        device=device,
        spatial=spatial,
        waves=waves,
        denoise=denoise,
        limits=load_limits(limits, limit or ()),
    )


def with_settings(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the pipeline's flags in place of its keyword-only `settings` parameter."""
    flags = inspect.signature(_settings).parameters
    own = inspect.signature(command, eval_str=True).parameters
    parameters = [
        *(parameter for name, parameter in own.items() if name != "settings"),
        *(flag.replace(kind=inspect.Parameter.KEYWORD_ONLY) for flag in flags.values()),
    ]

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        settings = _settings(**{name: arguments.pop(name) for name in flags})
        command(settings=settings, **arguments)

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
