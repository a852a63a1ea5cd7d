"""The flags that set the pipeline up."""

import functools
import inspect
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from fecgmon.alarm_limits import load_limits
from fecgmon.errors import InputError
from fecgmon.settings import Settings, Spatial, Subtraction
from fecgmon_tools.flags.common import DeviceOption

FetusesOption = Annotated[
    int, Option("--fetuses", min=1, max=2, metavar="1|2", help="How many fetuses to follow.")
]
LimitsOption = Annotated[
    Path | None, Option("--limits", metavar="FILE", help="A TOML file of alarm limits.")
]
LimitOption = Annotated[
    list[str] | None,
    Option("--limit", metavar="NAME=VALUE", help="One alarm limit; may be repeated."),
]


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
    denoise: Annotated[
        bool, Option("--denoise", help="Denoise the maternal ECG before --waves.")
    ] = False,
    fetuses: FetusesOption = Settings.fetuses,
    fetal_ecg: Annotated[
        bool, Option("--fetal-ecg", help="Put the wide-band fetal ECG into recordings.")
    ] = False,
    toco: Annotated[
        str | None,
        Option(
            metavar="NAME|N",
            help="Take contractions from this tocogram channel. In a stream, give its number.",
        ),
    ] = None,
    limits: LimitsOption = None,
    limit: LimitOption = None,
) -> Settings:
    return Settings(
        subtract=subtract,
        model=model,
        device=device,
        spatial=spatial,
        waves=waves,
        denoise=denoise,
        fetuses=fetuses,
        fetal_ecg=fetal_ecg,
        toco=stream_toco(toco),
        limits=load_limits(limits, limit or ()),
    )


def stream_toco(text: str | None) -> int | None:
    """`--toco` as a stream's channel number."""
    if text is None:
        return None
    if not re.fullmatch(r"0*[1-9][0-9]{0,8}", text.strip()):
        raise InputError(f"--toco is {text!r}, but a stream's channels only have numbers, from 1")
    return int(text)


def with_live_toco(
    settings: Settings, toco: str | None, *, records: bool, streams: bool
) -> Settings:
    """The settings of a live monitor whose inputs are replayed records, streams, or both."""
    from fecgmon.tocogram import TOCO_COLUMN

    if toco is None:
        return settings
    if records and streams:
        raise InputError("--toco names a channel of records or of streams: run a monitor for each")
    return replace(settings, toco=TOCO_COLUMN if records else stream_toco(toco))


def with_settings(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the pipeline's flags in place of its keyword-only `settings` parameter.

    A command that reads files also has a keyword-only `toco`, and gets `--toco` there as it was
    typed, since only the file can tell which channel that is. Its `settings.toco` is None.
    """
    flags = inspect.signature(_settings).parameters
    own = inspect.signature(command, eval_str=True).parameters
    parameters = [
        *(parameter for name, parameter in own.items() if name not in ("settings", "toco")),
        *(flag.replace(kind=inspect.Parameter.KEYWORD_ONLY) for flag in flags.values()),
    ]

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        settings = _settings(**{name: arguments.pop(name) for name in flags if name not in own})
        command(settings=settings, **arguments)

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
