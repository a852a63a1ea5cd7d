"""`fecgmon fetch`"""

import os
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from fecgmon.errors import InputError
from fecgmon.physionet import PREFIX, local_path
from fecgmon_tools.flags.common import OverwriteOption
from fecgmon_tools.output.terminal import printable

_NAME_HELP = "Records or folders, such as physionet:adfecgdb/r01."
_OUT_HELP = "The folder to fill, if not FECGMON_DATA."


def run(
    names: Annotated[list[str] | None, Argument(metavar="NAME", help=_NAME_HELP)] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help=_OUT_HELP)] = None,
    overwrite: OverwriteOption = False,
) -> None:
    """Download public recordings from PhysioNet.

    Given no name, it fills FECGMON_DATA with the records that the benchmarks and training read,
    and lists what PhysioNet does not have. Given names, it puts them in the cache and prints their
    paths.

    Example: fecgmon fetch --out data
    """
    if names and (out or overwrite):
        raise InputError("named records go to the cache; --out and --overwrite are for no name")
    if names:
        for name in names:
            print(printable(str(local_path(PREFIX + name.removeprefix(PREFIX)))))
    elif folder := out or os.environ.get("FECGMON_DATA"):
        _fill(Path(folder), overwrite)
    else:
        raise InputError("say which folder to fill: set FECGMON_DATA, or give --out DIR")


def _fill(folder: Path, overwrite: bool) -> None:
    from fecgmon_tools.public_data import catalogue
    from fecgmon_tools.public_data.filling import fill

    failed = False
    for part, is_whole in fill(folder, catalogue.PARTS, overwrite):
        count = len(part.records)
        state = f"{count} record{'s' * (count > 1)}" if is_whole else "INCOMPLETE"
        print(f"{part.folder:28}{state}", flush=True)
        failed |= not is_whole
    lacking = [name for name in catalogue.ELSEWHERE if not (folder / name).exists()]
    if lacking:
        print("\nNot on PhysioNet, and still missing (see docs/data.md):")
    for name in lacking:
        print(f"{name:28}{catalogue.ELSEWHERE[name]}")
    if os.environ.get("FECGMON_DATA") != str(folder):
        print(printable(f"To use the recordings, set FECGMON_DATA to {folder.resolve()}"))
    if failed:
        raise Exit(2)
