"""Runs another project's parser, so that a damaged file gives an InputError or a note."""

import contextlib
import logging
import warnings
from collections.abc import Iterator

from fecgmon.errors import InputError


class _Complaints(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.ERROR)
        self.notes: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.notes[:] = self.notes or [f"it is damaged in part: {record.getMessage()[:120]}"]


@contextlib.contextmanager
def library_reading(logger_name: str) -> Iterator[list[str]]:
    """Gives a list, which gets a note if the library logs an error and reads on."""
    logger, complaints = logging.getLogger(logger_name), _Complaints()
    before = logger.handlers, logger.propagate
    logger.handlers, logger.propagate = [complaints], False
    try:
        with warnings.catch_warnings(action="ignore"):
            yield complaints.notes
    except InputError:
        raise
    except Exception as error:  # These libraries promise no particular type.
        raise InputError(f"the file is damaged ({error or type(error).__name__})") from error
    finally:
        logger.handlers, logger.propagate = before
