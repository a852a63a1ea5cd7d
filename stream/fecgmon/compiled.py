"""The decorator of every numba kernel."""

import contextlib
import os
import stat
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from fecgmon.signals import Floats

Kernel = TypeVar("Kernel", bound=Callable[..., Any])

_OPTIONS = {
    # Reordered sums let loops vectorise. The flags that assume finite values stay off.
    "fastmath": {"reassoc", "contract", "nsz"},
    "error_model": "numpy",
    "nogil": True,
    "no_cfunc_wrapper": True,
}


def kernel(function: Kernel) -> Kernel:
    """Compiles on first use, and caches the code on disk where there is a place to write."""
    with contextlib.suppress(RuntimeError):  # A read-only install with no home folder.
        return cast(Kernel, numba.njit(cache=True, **_OPTIONS)(function))
    with contextlib.suppress(RuntimeError, OSError):
        numba.config.CACHE_DIR = str(_private_folder())
        return cast(Kernel, numba.njit(cache=True, **_OPTIONS)(function))
    return cast(Kernel, numba.njit(**_OPTIONS)(function))


def _private_folder() -> Path:
    """The cache holds code, so nobody else may be able to write to it."""
    user = os.getuid() if hasattr(os, "getuid") else None  # Windows has a folder for each user.
    folder = Path(tempfile.gettempdir(), f"fecgmon-kernels-{user}")
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    if user is not None and (found.st_uid, found.st_mode) != (user, stat.S_IFDIR | 0o700):
        raise PermissionError(f"{folder} is not private")
    return folder


@kernel
def copy(target: Floats, source: Floats) -> None:
    """For lines of equal length. numba takes seconds to compile a slice assignment."""
    for index in range(len(source)):
        target[index] = source[index]
