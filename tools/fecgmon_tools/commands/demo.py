"""`fecgmon demo`"""

import math
from typing import Annotated

from typer import Option

from fecgmon.errors import InputError
from fecgmon.settings import Settings
from fecgmon.wire import DEFAULT_PUBLISH
from fecgmon_tools.flags.common import JsonOption
from fecgmon_tools.flags.pipeline import with_settings
from fecgmon_tools.flags.wire import (
    HeadlessOption,
    InsecureOption,
    KeysOption,
    PublishOption,
    SpeedOption,
)

#: Enough for the monitor's first rates, so that the dashboard opens with figures on it.
_HEAD_START_S = 6.0


@with_settings
def run(
    headless: HeadlessOption = False,
    seconds: Annotated[
        float | None, Option(metavar="N", help="End after this much signal.  [default: never]")
    ] = None,
    json: JsonOption = False,
    speed: SpeedOption = "1",
    publish: PublishOption = DEFAULT_PUBLISH,
    keys: KeysOption = None,
    insecure: InsecureOption = False,
    *,
    settings: Settings,
) -> None:
    """Monitor a simulated pregnancy; no data is needed.

    Example: fecgmon demo --headless --seconds 10
    """
    from fecgmon.live.plan import Plan
    from fecgmon.live.sources.demo import Demo
    from fecgmon.live.sources.pacing import Pace, parse_speed
    from fecgmon.wire.access import Access
    from fecgmon.wire.endpoints import parse_endpoint
    from fecgmon_tools.live.launch import launch, shows_dashboard

    if seconds is not None and not seconds > 0:
        raise InputError(f"--seconds must be above 0, not {seconds:g}")
    pace = Pace(
        speed=parse_speed(speed),
        loop=True,
        seconds=seconds or math.inf,
        head_start_s=_HEAD_START_S if shows_dashboard(headless=headless, json=json) else 0.0,
    )
    plan = Plan(
        publish=parse_endpoint(publish, binds=True),
        sources=(Demo(pace),),
        settings=settings,
        access=Access(keys, insecure),
        until_end=seconds is not None,
    )
    launch(plan, headless=headless, json=json)
