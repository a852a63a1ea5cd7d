"""`fecgmon info`"""

from typer import Exit

from fecgmon_tools.flags.common import (
    ChannelsOption,
    DeviceOption,
    FsOption,
    JsonOption,
    OptionalRecordsArgument,
)
from fecgmon_tools.output.terminal import wants_json


def run(
    records: OptionalRecordsArgument = None,
    channels: ChannelsOption = None,
    fs: FsOption = None,
    device: DeviceOption = "auto",
    json: JsonOption = False,
) -> None:
    """Describe recordings or, given none, this installation.

    Example: fecgmon info r01.edf
    """
    from fecgmon_tools.records import describing

    if not records:
        describing.print_system(device, wants_json(json))
    elif describing.print_records(records, channels, fs, wants_json(json)):
        raise Exit(2)
