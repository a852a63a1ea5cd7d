"""The errors that are the caller's to mend."""

import contextlib
import importlib
from collections.abc import Iterator
from types import ModuleType


class InputError(ValueError):
    """A wrong call or unreadable input. The message names the cause."""


def import_extra(module: str, extra: str) -> ModuleType:
    """Imports an optional dependency, or says which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"this needs the '{extra}' extra ({error}): "
            f"install fecgmon with it, as by pip install '.[{extra}]' in its checkout"
        ) from error


@contextlib.contextmanager
def blamed_on(source: object) -> Iterator[None]:
    """Puts a path or a name before the message of whatever goes wrong in reading it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from error
    except OSError as error:
        raise InputError(f"{error.filename or source}: {error.strerror or error}") from error
