"""The decorator of every numba kernel."""

import contextlib
import functools
import os
import re
import shutil
import stat
import tempfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Kernel = TypeVar("Kernel", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent
_IMPORT = re.compile(rb"^from fecgmon\.([\w.]+) import", re.MULTILINE)
#: They hold nothing that a kernel is compiled from.
_NOT_COMPILED = frozenset({b"errors", b"events"})
_OPTIONS = {
    # Reordered sums let loops vectorise. The flags that assume finite values stay off.
    "fastmath": {"reassoc", "contract", "nsz"},
    "error_model": "numpy",
    "nogil": True,
    "no_cfunc_wrapper": True,
}


def kernel(function: Kernel) -> Kernel:
    """Compiles on first use, and caches the code on disk where there is a place to write."""
    folder = _cache_folder(function.__module__.removeprefix("fecgmon."))
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        return cast(Kernel, numba.njit(cache=folder is not None, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = users_folder


@functools.cache
def _cache_folder(module: str) -> Path | None:
    """One for each state of a module and its imports: numba misses a change in what it calls."""
    state = _checksum(module)
    for place in (_configured_folder, _package_folder, _private_folder):
        with contextlib.suppress(OSError):
            folder = place() / f"kernels-{module}-{state:08x}"
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            if place is _package_folder:  # The other places may serve several installations.
                for stale in set(place().glob(f"kernels-{module}-*")) - {folder}:
                    shutil.rmtree(stale, ignore_errors=True)
            return folder
    return None


@functools.cache
def _checksum(module: str) -> int:
    path = _PACKAGE.joinpath(*module.split("."))
    file = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
    source = file.read_bytes() if file.is_file() else b""
    imported = sorted(set(_IMPORT.findall(source)) - _NOT_COMPILED)
    return zlib.crc32(source + str([_checksum(name.decode()) for name in imported]).encode())


def _configured_folder() -> Path:
    if not numba.config.CACHE_DIR:
        raise FileNotFoundError("NUMBA_CACHE_DIR is not set")
    return Path(numba.config.CACHE_DIR)


def _package_folder() -> Path:
    return _PACKAGE / "__pycache__"


def _private_folder() -> Path:
    """For a read-only install. The cache holds code, so nobody else may be able to write to it."""
    user = os.getuid() if hasattr(os, "getuid") else None  # Windows has a folder for each user.
    folder = Path(tempfile.gettempdir(), f"fecgmon-{user}")
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    if user is not None and (found.st_uid, found.st_mode) != (user, stat.S_IFDIR | 0o700):
        raise PermissionError(f"{folder} is not private")
    return folder
