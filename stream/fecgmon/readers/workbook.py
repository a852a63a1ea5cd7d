"""Excel workbooks. A sheet is read as the text that it would be saved as."""

import csv
import datetime
import functools
import tempfile
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import TextIO, cast

from fecgmon.errors import import_extra
from fecgmon.readers.libraries import library_reading
from fecgmon.readers.parts import best_part
from fecgmon.readers.signal_file import SignalFile
from fecgmon.readers.text.file import read_delimited


def zip_members(path: Path) -> list[str]:
    with library_reading("zipfile"), zipfile.ZipFile(path) as archive:
        return archive.namelist()


def open_workbook(path: Path) -> SignalFile:
    openpyxl = import_extra("openpyxl", "xlsx")

    def open_sheet(name: str) -> SignalFile:
        with tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as text:
            with library_reading("openpyxl"), path.open("rb") as file:
                sheet = openpyxl.load_workbook(file, read_only=True, data_only=True)[name]
                sheet.reset_dimensions()  # Some programs state them wrongly.
                write, width = csv.writer(text, delimiter="\t", lineterminator="\n").writerow, 0
                for row in sheet.iter_rows(values_only=True):
                    width = max(width, len(row))
                    write([*map(_as_text, row), *[""] * (width - len(row))])
            text.seek(0)
            return replace(read_delimited(path, cast("TextIO", text)), format="Excel workbook")

    with library_reading("openpyxl"), path.open("rb") as file:
        names = [own.title for own in openpyxl.load_workbook(file, read_only=True).worksheets]
    return best_part({name: functools.partial(open_sheet, name) for name in names}, "sheet")


def _as_text(value: object) -> str:
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat(timespec="microseconds")
    return "" if value is None else " ".join(str(value).splitlines())
