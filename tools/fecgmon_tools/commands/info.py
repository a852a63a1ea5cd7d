"""`fecgmon info`"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from fecgmon_tools.options import ChannelsOption, DeviceOption, FsOption, JsonOption
from fecgmon_tools.terminal import wants_json


def run(
    records: Annotated[
        list[Path] | None, Argument(metavar="[RECORD]...", help="Recordings, or folders of them.")
    ] = None,
    channels: ChannelsOption = None,
    fs: FsOption = None,
    device: DeviceOption = "auto",
    json: JsonOption = False,
) -> None:
    """Say how a recording is understood; without one, describe this installation.

    Example: fecgmon info r01.edf
    """
    from fecgmon_tools import describing

    if not records:
        describing.print_system(device, wants_json(json))
    elif describing.print_records(records, channels, fs, wants_json(json)):
        raise Exit(2)
