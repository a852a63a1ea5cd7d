"""`fecgmon dashboard`"""

import sys
from typing import Annotated

from typer import Option

from fecgmon.errors import InputError
from fecgmon.wire.access import Access
from fecgmon_tools.flags.wire import ConnectOption, InsecureOption, KeysOption


def run(
    connect: ConnectOption = None,
    light: Annotated[bool, Option("--light", help="Start in the light theme.")] = False,
    keys: KeysOption = None,
    insecure: InsecureOption = False,
) -> None:
    """Watch one or more running monitors. Press ? for the keys.

    Example: fecgmon dashboard --connect tcp://127.0.0.1:5556
    """
    if not sys.stdout.isatty():
        raise InputError("the dashboard needs a terminal: `fecgmon subscribe` prints the events")

    from fecgmon_tools.dashboard import run_dashboard

    run_dashboard(connect or [], Access(keys, insecure), light)
