"""The flags that set the pipeline up."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from fecgmon.alarm_limits import load_limits
from fecgmon.settings import Settings, Spatial, Subtraction
from fecgmon_tools.flags.common import DeviceOption


def _settings(
    subtract: Annotated[
        Subtraction, Option(help="How the mother's beats are subtracted.")
    ] = Settings.subtract,
    model: Annotated[
        Path | None,
        Option(metavar="FILE", help="A W-Net exported by `fecgmon train`, for the shipped one."),
    ] = None,
    device: DeviceOption = "auto",
    spatial: Annotated[
        Spatial, Option(help="Blind source separation before the network.")
    ] = "none",
    waves: Annotated[
        bool, Option("--waves", help="Publish the mother's waves and PR, QRS and QT intervals.")
    ] = False,
    denoise: Annotated[bool, Option("--denoise", help="Denoise her ECG before --waves.")] = False,
    limits: Annotated[
        Path | None, Option(metavar="FILE", help="A TOML file of alarm limits.")
    ] = None,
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
