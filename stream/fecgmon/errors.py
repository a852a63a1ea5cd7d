"""The errors that are the caller's to mend."""

import importlib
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
            f"run pip install '.[{extra}]' in the fecgmon checkout"
        ) from error
