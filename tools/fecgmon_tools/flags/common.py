"""The flags for reading records and writing results."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from fecgmon.settings import Device

_RECORD_HELP = "A recording in any format, or physionet:DATABASE/RECORD."
_RECORDS_HELP = "Recordings, folders of them, or physionet:DATABASE/RECORD."

RecordArgument = Annotated[Path, Argument(metavar="RECORD", help=_RECORD_HELP)]
RecordsArgument = Annotated[list[Path], Argument(metavar="RECORD", help=_RECORDS_HELP)]
OptionalRecordsArgument = Annotated[
    list[Path] | None, Argument(metavar="RECORD", help=_RECORDS_HELP)
]
ChannelsOption = Annotated[
    str | None,
    Option(
        "--channels",
        metavar="LIST",
        help="Leads to read: names or numbers from 1, comma-separated.",
    ),
]
FsOption = Annotated[
    float | None,
    Option("--fs", metavar="HZ", help="Sampling rate in Hz; overrides the file's own."),
]
JsonOption = Annotated[bool, Option("--json", help="Write JSON Lines even to a terminal.")]
OverwriteOption = Annotated[bool, Option("--overwrite", help="Replace files that exist.")]
CompactOption = Annotated[
    bool, Option("--compact", help="Record only what a replay needs: the input and the events.")
]
SeedOption = Annotated[
    int, Option("--seed", min=0, metavar="N", help="The same seed gives the same result.")
]
DeviceOption = Annotated[
    Device, Option("--device", help="Where networks run; auto takes CUDA if it works.")
]
JobsOption = Annotated[
    int, Option("--jobs", min=1, metavar="N", help="Records to work on at once.")
]
SchedulerOption = Annotated[
    str | None,
    Option(
        "--scheduler", metavar="ADDRESS", help="Address of a Dask scheduler to run the records on."
    ),
]
