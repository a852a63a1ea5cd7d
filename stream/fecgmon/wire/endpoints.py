"""Addresses: `@` binds, `>` connects, and a bare address does what is usual for its role."""

import ipaddress
import re
from dataclasses import dataclass

from fecgmon.errors import InputError

_TCP = re.compile(r"tcp://(?P<host>\[[^\]]+\]|[^:;/\s]+):(?P<port>[0-9]{1,5}|\*)")
_MAX_PORT = 65535
IPC = "ipc://"


@dataclass(frozen=True)
class Endpoint:
    address: str
    binds: bool
    #: Only this machine can reach it.
    local: bool


def parse_endpoint(text: str, *, binds: bool) -> Endpoint:
    """`binds` is what an address without `@` or `>` does."""
    address = text
    if text.startswith(("@", ">")):
        address, binds = text[1:], text[0] == "@"
    if address.startswith(IPC) and address != IPC:
        return Endpoint(address, binds, local=True)
    match = _TCP.fullmatch(address)
    if not match:
        raise InputError(f"{text!r} is not an endpoint such as tcp://127.0.0.1:5555 or ipc://PATH")
    host, port = match["host"], match["port"]
    if port != "*" and int(port) > _MAX_PORT:
        raise InputError(f"{text!r}: ports end at {_MAX_PORT}")
    if not binds and (host == "*" or port == "*" or int(port) == 0):
        raise InputError(f"{text!r} names no one host and port to connect to; a leading @ binds")
    if host.lower() == "localhost":  # ZeroMQ resolves no names when it binds.
        host = "127.0.0.1"
    return Endpoint(f"tcp://{host}:{port}", binds, _is_loopback(host))


def reachable(bound_address: str) -> str:
    """Where this machine connects to an address that may be bound on every interface."""
    return bound_address.replace("//0.0.0.0:", "//127.0.0.1:").replace("//[::]:", "//[::1]:")


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:  # A name or an interface may lead anywhere.
        return False
