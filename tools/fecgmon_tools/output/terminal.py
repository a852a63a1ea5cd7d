"""Standard output, on which users' text must stay text."""

import errno
import io
import os
import sys


def printable(text: str) -> str:
    """Spells out control characters, so that a name cannot move the cursor or change colours."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def wants_json(flag: bool) -> bool:
    """JSON Lines go to pipes and files, and to a terminal on request."""
    return flag or not sys.stdout.isatty()


def spell_out_unencodable() -> None:
    """A pipe on Windows has a legacy code page, in which printing a name could fail."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def write_now(output: bytes) -> None:
    """Flushes, so that a program at the end of a pipe has it at once."""
    sys.stdout.buffer.write(output)
    sys.stdout.buffer.flush()


def is_closed_pipe(error: OSError) -> bool:
    """Windows reports a reader that has gone as an invalid argument, with no file's name."""
    on_windows = os.name == "nt" and error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or on_windows
