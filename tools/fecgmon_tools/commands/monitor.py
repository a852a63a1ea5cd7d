"""`fecgmon monitor`"""

from pathlib import Path
from typing import Annotated

from typer import Option

from fecgmon.errors import InputError
from fecgmon.settings import Settings
from fecgmon.wire import DEFAULT_PUBLISH, DEFAULT_SOURCE
from fecgmon_tools.flags.common import (
    ChannelsOption,
    CompactOption,
    FsOption,
    JsonOption,
    OptionalRecordsArgument,
)
from fecgmon_tools.flags.pipeline import with_live_toco, with_settings
from fecgmon_tools.flags.wire import (
    HeadlessOption,
    InsecureOption,
    KeysOption,
    LoopOption,
    PublishOption,
    SpeedOption,
    UntilEndOption,
)

_SOURCE_HELP = (
    "A wire-format endpoint, brainflow:BOARD[?serial_port=PORT], serial:PORT[?baud=N], lsl:NAME, "
    "or - for lines of samples on standard input; "
    f"may be repeated.  [default without records: {DEFAULT_SOURCE}]"
)
_STREAMS_HELP = "Take only these streams: names and patterns (bed1,ward2-*), or share K/N of all."
_WORKERS_HELP = (
    "The most worker processes; they start as the streams need them.  [default: cores less one]"
)


@with_settings
def run(
    records: OptionalRecordsArgument = None,
    source: Annotated[list[str] | None, Option(metavar="EP", help=_SOURCE_HELP)] = None,
    publish: PublishOption = DEFAULT_PUBLISH,
    headless: HeadlessOption = False,
    json: JsonOption = False,
    record: Annotated[
        Path | None, Option(metavar="DIR", help="Record every stream into this folder.")
    ] = None,
    compact: CompactOption = False,
    workers: Annotated[int | None, Option(min=0, metavar="N", help=_WORKERS_HELP)] = None,
    streams: Annotated[str, Option(metavar="NAMES|K/N", help=_STREAMS_HELP)] = "*",
    until_end: UntilEndOption = False,
    speed: SpeedOption = "1",
    loop: LoopOption = False,
    channels: ChannelsOption = None,
    fs: FsOption = None,
    keys: KeysOption = None,
    insecure: InsecureOption = False,
    *,
    settings: Settings,
    toco: str | None,
) -> None:
    """Monitor live streams or replayed records, on the dashboard.

    Headless, it exits when its records or standard input end. With any other source it waits for
    more streams until it is interrupted, unless --until-end is given.

    Example: fecgmon monitor r01.edf
    """
    from fecgmon.live.plan import Plan
    from fecgmon.live.selection import Selection
    from fecgmon.live.sources.choice import choose_sources
    from fecgmon.live.sources.pacing import Pace, parse_speed
    from fecgmon.wire.access import Access
    from fecgmon.wire.endpoints import parse_endpoint
    from fecgmon_tools.live.launch import launch

    if compact and not record:
        raise InputError("--compact says how to record: add --record DIR")
    settings = with_live_toco(
        settings, toco, records=bool(records), streams=bool(source) or not records
    )
    pace = Pace(speed=parse_speed(speed), loop=loop)
    endpoints, sources = choose_sources(records or [], source or [], pace, channels, fs, toco)
    plan = Plan(
        publish=parse_endpoint(publish, binds=True),
        endpoints=endpoints,
        sources=sources,
        settings=settings,
        access=Access(keys, insecure),
        selection=Selection.parse(streams),
        record=record,
        compact=compact,
        workers=workers,
        until_end=until_end,
    )
    launch(plan, headless=headless, json=json)
