"""Lines of samples on a serial port as a source."""

import errno
import logging
import os
import re
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any

from fecgmon.errors import InputError, blamed_on, import_extra
from fecgmon.live.sources import Feed
from fecgmon.live.sources.lines import LineStream, split_lines
from fecgmon.live.sources.parameters import split_parameters, whole_number
from fecgmon.live.sources.reconnecting import DeviceLostError, reconnecting
from fecgmon.signals import check_rate
from fecgmon.wire.codec import Chunk

log = logging.getLogger(__name__)

_DEFAULT_BAUD = 115200
_READ_S = 0.02
_READ_BYTES = 1 << 16
#: A port that is quiet for this long after it opens is not in the middle of a line.
_QUIET_S = 0.1
_LONGEST_PART_BYTES = 1024
#: An Arduino resets when its port is opened, and hears nothing until it has started.
_RESEND_S = 1.0


@dataclass(frozen=True)
class SerialPort:
    """`text` is what follows `serial:`. Each connection is a new run."""

    text: str
    fs: float | None
    channels: str | None
    is_live = True
    is_flat_out = False

    def open(self) -> Feed:
        name = f"serial:{self.text.partition('?')[0]}"
        with blamed_on(name):
            path, given = split_parameters(self.text, ("baud", "name", "send"))
            baud = whole_number("baud", given.get("baud", str(_DEFAULT_BAUD)), least=1)
            serial = import_extra("serial", "serial")
            _check_path(path)
        if self.fs is not None:
            check_rate(self.fs, ": check --fs")
        stream = given.get("name", PureWindowsPath(path).name or path)  # It knows both slashes.
        lines = LineStream(name, stream, self.fs, self.channels, is_port=True)

        def connect(stop: threading.Event) -> Iterator[Chunk]:
            with _opened(serial, path, baud) as port:
                log.info("%s: open at %d baud; reading its first lines", name, baud)
                yield from lines.chunks(split_lines(_pieces(port, given.get("send", ""), stop)))

        return lambda _, stop: reconnecting(name, lambda: connect(stop), stop)


def _check_path(path: str) -> None:
    if not path:
        raise InputError(f"name a port, as in serial:/dev/ttyUSB0 or serial:COM3{_ports_here()}")
    if Path(path).is_file() or Path(path).is_dir():
        raise InputError("it is not a serial port; give a recording without --source")
    with_baud = re.fullmatch(r"(.+)[:@,](\d{4,7})", path)
    if with_baud and not Path(path).exists():
        raise InputError(f"write the baud rate as in serial:{with_baud[1]}?baud={with_baud[2]}")


def _ports_here() -> str:
    ports = import_extra("serial.tools.list_ports", "serial").comports()
    return f" (ports here: {', '.join(sorted(port.device for port in ports)) or 'none'})"


def _opened(serial: Any, path: str, baud: int) -> Any:
    try:
        # Two readers of one port would each get a part of its bytes.
        return serial.Serial(path, baud, timeout=_QUIET_S, write_timeout=1, exclusive=True)
    except ValueError as error:
        raise InputError(f"serial:{path}: {error}") from error
    except OSError as error:
        if error.errno == errno.EAGAIN:
            raise DeviceLostError("another program has the port") from error
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise DeviceLostError(
            cause + (_ports_here() if error.errno == errno.ENOENT else "")
        ) from error


def _pieces(port: Any, command: str, stop: threading.Event) -> Iterator[bytes]:
    """The port's bytes from the start of a line on. `command` is sent whenever it is quiet."""
    try:
        for _ in range(_LONGEST_PART_BYTES):
            if port.read(1) in (b"", b"\r", b"\n"):
                break
        port.timeout = _READ_S
        send_at = 0.0
        while not stop.is_set():
            if piece := port.read(_READ_BYTES):
                yield piece
                send_at = time.monotonic() + _RESEND_S
            elif command and time.monotonic() >= send_at:
                port.write(command.encode())
                send_at = time.monotonic() + _RESEND_S
    except OSError as error:
        raise DeviceLostError("the port went away") from error
    raise DeviceLostError("the monitor stopped")  # A port has no end of stream.
