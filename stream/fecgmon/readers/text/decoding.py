"""Opens a text file in the encoding that it turns out to have."""

import codecs
import contextlib
import io
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from fecgmon.errors import InputError
from fecgmon.readers.compression import unpacked

_PROBE_BYTES = 1 << 16
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # Before UTF-16, whose mark it starts with.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CONTROLS = bytes([*range(9), *range(14, 26), *range(27, 32)])


@contextlib.contextmanager
def open_text(path: Path) -> Iterator[TextIO]:
    """The file may be compressed."""
    with unpacked(path) as file:
        encoding = _encoding(file.read(_PROBE_BYTES))
        file.seek(0)
        with io.TextIOWrapper(file, encoding, errors="replace") as text:
            yield text


def _encoding(probe: bytes) -> str:
    for mark, encoding in _MARKS:
        if probe.startswith(mark):
            return encoding
    for high, low, encoding in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
        if probe[high::2].count(0) > 0.45 * len(probe) and not _is_binary(probe[low::2]):
            return encoding
    if _is_binary(probe):
        raise InputError(
            "it is neither text nor a known format, and has no WFDB header beside it: "
            "export it as EDF or CSV"
        )
    try:
        codecs.getincrementaldecoder("utf-8")().decode(probe)
    except UnicodeDecodeError:
        return "cp1252"  # Legacy code pages agree on digits and separators; only names can differ.
    return "utf-8"


def _is_binary(probe: bytes) -> bool:
    return len(probe.translate(None, _CONTROLS)) < 0.99 * len(probe)
