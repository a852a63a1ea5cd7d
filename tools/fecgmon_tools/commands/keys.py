"""`fecgmon keys`"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from fecgmon.errors import InputError
from fecgmon_tools.output.terminal import printable


def run(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where the key folders go.")],
    clients: Annotated[
        list[str] | None,
        Option("--client", metavar="NAME", help="Make and allow a client's keys; may be repeated."),
    ] = None,
) -> None:
    """Make the CURVE keys that a monitor needs beyond loopback.

    Whoever binds takes --keys DIR/server, and each client --keys DIR/NAME. Run it again to add
    clients; delete DIR/server/allowed/NAME.key to bar one.

    Example: fecgmon keys keys --client laptop
    """
    from fecgmon.wire.keys import make_keys

    made = make_keys(folder, clients or [])
    if not made:
        raise InputError(f"{folder} has its server's keys already; --client NAME adds a client")
    for party in made:
        print(printable(str(party)))
