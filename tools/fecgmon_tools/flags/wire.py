"""The flags of the commands that open sockets."""

from pathlib import Path
from typing import Annotated

from typer import Option

from fecgmon.wire import DEFAULT_PUBLISH

ConnectOption = Annotated[
    list[str] | None,
    Option(
        "--connect",
        metavar="EP",
        help=f"A monitor's endpoint; may be repeated.  [default: {DEFAULT_PUBLISH}]",
    ),
]
PublishOption = Annotated[
    str, Option("--publish", metavar="EP", help="Where to publish events and waveforms.")
]
KeysOption = Annotated[
    Path | None,
    Option("--keys", metavar="DIR", help="Encrypt with a folder made by `fecgmon keys`."),
]
InsecureOption = Annotated[
    bool, Option("--insecure", help="Allow binding beyond loopback without keys.")
]
HeadlessOption = Annotated[bool, Option("--headless", help="Print events, with no dashboard.")]
SpeedOption = Annotated[
    str, Option("--speed", metavar="X|max", help="Replay at a multiple of real time, or flat out.")
]
LoopOption = Annotated[bool, Option("--loop", help="Repeat the records for ever; time runs on.")]
UntilEndOption = Annotated[
    bool, Option("--until-end", help="Exit once every stream seen so far has ended.")
]
