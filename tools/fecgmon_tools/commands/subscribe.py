"""`fecgmon subscribe`"""

from typing import Annotated

from typer import Option

from fecgmon_tools.flags.common import JsonOption
from fecgmon_tools.flags.wire import ConnectOption, InsecureOption, KeysOption, UntilEndOption


def run(
    connect: ConnectOption = None,
    types: Annotated[
        list[str] | None,
        Option(
            "--type",
            metavar="T",
            help="An event type, signal for waveforms, or fetal_ecg; may be repeated.  "
            "[default: all events]",
        ),
    ] = None,
    until_end: UntilEndOption = False,
    json: JsonOption = False,
    keys: KeysOption = None,
    insecure: InsecureOption = False,
) -> None:
    """Print the events of one or more monitors, until interrupted.

    Example: fecgmon subscribe --type beat --type alarm
    """
    from fecgmon.wire.access import Access
    from fecgmon_tools.live.follow import follow
    from fecgmon_tools.output.events import EventPrinter
    from fecgmon_tools.output.terminal import wants_json

    kinds = [kind.strip() for text in types or [] for kind in text.split(",")]
    follow(connect or [], kinds, Access(keys, insecure), EventPrinter(wants_json(json)), until_end)
