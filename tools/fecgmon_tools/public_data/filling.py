"""Downloads the catalogue's records, and lays them out in a folder."""

import filecmp
import itertools
import logging
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from fecgmon.errors import InputError
from fecgmon.physionet.cache import fetch_records
from fecgmon.physionet.database import UnreachableError
from fecgmon_tools.output.files import replacing
from fecgmon_tools.public_data.catalogue import Part

log = logging.getLogger(__name__)


def fill(folder: Path, parts: Sequence[Part], overwrite: bool) -> Iterator[tuple[Part, bool]]:
    """Yields each part, and whether it is now whole. One that fails does not stop the others."""
    folder.mkdir(parents=True, exist_ok=True)
    for part in parts:
        try:
            _fill_part(folder / part.folder, part, overwrite)
        except UnreachableError:
            raise
        except InputError as error:
            log.error("%s: %s", part.folder, error)
            yield part, False
        else:
            yield part, True


def _fill_part(folder: Path, part: Part, overwrite: bool) -> None:
    # A conversion may need any of a record's files.
    endings = None if part.convert else part.endings
    records = fetch_records(part.origin, part.records, endings)
    files = [file for _, own in records for file in own if file.name.endswith(tuple(part.endings))]
    for (record, own), ending in itertools.product(records, part.endings):
        if not any(file.name.endswith(ending) for file in own):
            raise InputError(f"the database lists no {ending} file for {record.name}")
    with tempfile.TemporaryDirectory() as scratch:
        for record, _ in records:
            if part.convert:
                part.convert(record, Path(scratch))
        converted = sorted(Path(scratch).iterdir())
        # Conversions need not come out the same to the byte, so one that is there is left alone.
        kept = [file for file in converted if (folder / file.name).exists() and not overwrite]
        _copy([file for file in (*files, *converted) if file not in kept], folder, overwrite)


def _copy(files: list[Path], folder: Path, overwrite: bool) -> None:
    differing = []
    for file in files:
        target = folder / file.name
        if target.exists() and filecmp.cmp(file, target, shallow=False):
            continue
        if target.exists() and not overwrite:
            differing.append(file.name)
            continue
        with replacing(target) as scratch:
            shutil.copyfile(file, scratch)
    if differing:
        raise InputError(
            f"{', '.join(differing)} in {folder} is not as on PhysioNet, and was left: "
            "--overwrite replaces it"
        )
