"""A file that is valid after every write."""

from pathlib import Path


class GrowingFile:
    """Hands each write straight to the operating system, so that it outlives the process.

    The file is not held open: a hundred streams would exceed the usual limit on open files.
    """

    def __init__(self, path: Path, opening: bytes = b"", closing: bytes = b"") -> None:
        """Creates the file, which must not exist. `closing` stays at its end as it grows."""
        self.path = path
        self._closing = closing
        self._length = 0
        path.touch(exist_ok=False)
        self.append(opening)

    def append(self, content: bytes) -> None:
        """Adds all of `content`, or none of it and raises OSError."""
        try:
            self.write_at(self._length, content + self._closing)
        except OSError:
            with self.path.open("r+b") as file:
                file.truncate(self._length)
            self.write_at(self._length, self._closing)
            raise
        self._length += len(content)

    def write_at(self, position: int, content: bytes) -> None:
        with self.path.open("r+b") as file:
            file.seek(position)
            file.write(content)

    def rewrite(self, text: str) -> None:
        """Replaces a short text in a single write. Blanks cover the end of a longer old one."""
        content = text.encode("ascii")
        if len(content) < self._length:
            content = content.ljust(self._length - 1) + b"\n"
        self.write_at(0, content)
        self._length = len(content)
