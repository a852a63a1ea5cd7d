"""The decorator of every numba kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Kernel = TypeVar("Kernel", bound=Callable[..., Any])

# Reordered sums let loops vectorise. The flags that assume finite values stay off.
_OPTIONS = {"fastmath": {"reassoc", "contract", "nsz"}, "error_model": "numpy"}


def kernel(function: Kernel) -> Kernel:
    """Compiles on first use, and caches the code on disk where there is a place to write."""
    try:
        return cast(Kernel, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # A read-only install with no home folder.
        return cast(Kernel, numba.njit(**_OPTIONS)(function))
