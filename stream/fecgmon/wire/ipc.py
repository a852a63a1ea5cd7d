"""Makes `ipc://` fail as TCP does. ZeroMQ itself deletes whatever is at a path that it binds."""

import socket
import sys
from pathlib import Path

import zmq

from fecgmon.errors import InputError
from fecgmon.wire.endpoints import IPC, Endpoint

_ANSWER_S = 1.0


def check_ipc(endpoint: Endpoint) -> None:
    if not zmq.has("ipc"):
        raise InputError(f"{endpoint.address}: this system has no ipc://; use tcp://127.0.0.1:PORT")
    path = Path(endpoint.address.removeprefix(IPC))
    if not endpoint.binds:
        return
    if path.is_file() or path.is_dir():
        raise InputError(f"cannot bind {endpoint.address}: that would replace a file or folder")
    if path.is_socket() and _is_served(path):
        raise InputError(f"cannot bind {endpoint.address}: the path is already in use")


def _is_served(path: Path) -> bool:
    """A program that was killed leaves its socket behind, with nobody listening."""
    if sys.platform == "win32":  # Python has no Unix sockets there.
        return False
    else:
        with socket.socket(socket.AF_UNIX) as probe:
            probe.settimeout(_ANSWER_S)
            return probe.connect_ex(str(path)) == 0
