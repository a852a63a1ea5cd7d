"""`fecgmon replay`"""

from typing import Annotated

from typer import Option

from fecgmon.wire import DEFAULT_SOURCE
from fecgmon_tools.flags.common import ChannelsOption, FsOption, RecordsArgument
from fecgmon_tools.flags.wire import InsecureOption, KeysOption, LoopOption, SpeedOption


def run(
    records: RecordsArgument,
    to: Annotated[str, Option(metavar="EP", help="Where to publish them.")] = DEFAULT_SOURCE,
    speed: SpeedOption = "1",
    loop: LoopOption = False,
    subscribers: Annotated[
        int, Option(min=0, metavar="N", help="Start a stream once this many have subscribed to it.")
    ] = 1,
    channels: ChannelsOption = None,
    fs: FsOption = None,
    keys: KeysOption = None,
    insecure: InsecureOption = False,
) -> None:
    """Publish recordings as live feeds.

    They play side by side, and no sample is lost at any speed.

    Example: fecgmon replay r01.edf --speed 4
    """
    from fecgmon.live.replay import replay
    from fecgmon.live.sources.pacing import Pace, parse_speed
    from fecgmon.live.sources.records import Records
    from fecgmon.wire.access import Access
    from fecgmon.wire.endpoints import parse_endpoint

    pace = Pace(speed=parse_speed(speed), loop=loop)
    endpoint = parse_endpoint(to, binds=True)
    tracks = Records(records, pace, channels, fs).tracks()
    replay(tracks, pace, endpoint, Access(keys, insecure), subscribers)
