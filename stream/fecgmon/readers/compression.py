"""Reads through gzip, bzip2 and xz."""

import bz2
import contextlib
import gzip
import lzma
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

from fecgmon.errors import InputError

PACKED_SUFFIXES = (".gz", ".bz2", ".xz")
_OPENERS: dict[bytes, Callable[[Path], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY": bz2.open,
    b"\xfd7zXZ\0": lzma.open,
}


def is_compressed(magic: bytes) -> bool:
    return _opener(magic) is not None


def unpacked_name(path: Path) -> Path:
    """`r.csv` for `r.csv.gz`; any other path as it is."""
    return path.with_suffix("") if path.suffix.lower() in PACKED_SUFFIXES else path


@contextlib.contextmanager
def unpacked(path: Path) -> Iterator[BinaryIO]:
    """The file's content, whether it is compressed or not."""
    with path.open("rb") as file:
        open_packed = _opener(file.read(16))
        if open_packed is None:
            file.seek(0)
            yield file
            return
    try:
        with open_packed(path) as content:
            yield content
    except (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile) as error:
        raise InputError(f"the compressed file is damaged ({error})") from error


def _opener(magic: bytes) -> Callable[[Path], Any] | None:
    magic = b"BZh9" + magic[4:] if magic.startswith(b"BZh") else magic  # Any block size.
    return next((own for start, own in _OPENERS.items() if magic.startswith(start)), None)
