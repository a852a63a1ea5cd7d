"""Folders of CURVE keys, in ZeroMQ's certificate format.

Each party has a folder with its own pair and the server's public key. The server, which is whoever
binds, also has the public keys of the clients that it allows.
"""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import zmq
from zmq.utils import z85

from fecgmon.errors import InputError

SERVER = "server"
_OWN = "own.key_secret"
_SERVER_PUBLIC = "server.key"
_ALLOWED = "allowed"
_CLIENT_NAME = re.compile(r"\w[\w.-]{0,63}")
_KEY = r'^\s*{}-key\s*=\s*"([0-9a-zA-Z.\-:+=^!/*?&<>()\[\]{{}}@%$#]{{40}})"'


@dataclass(frozen=True, repr=False)
class Keys:
    """Z85 text, as ZeroMQ's socket options take it."""

    public: bytes
    secret: bytes
    server: bytes
    #: The binary keys that may connect. A party's own is always among them.
    allowed: frozenset[bytes]


def load_keys(folder: Path) -> Keys:
    if not zmq.has("curve"):
        raise InputError("this build of ZeroMQ has no CURVE encryption")
    public = _read(folder / _OWN, "public")
    clients = [_read(file, "public") for file in (folder / _ALLOWED).glob("*.key")]
    return Keys(
        public=public,
        secret=_read(folder / _OWN, "secret"),
        server=_read(folder / _SERVER_PUBLIC, "public"),
        allowed=frozenset(z85.decode(key) for key in (public, *clients)),
    )


def make_keys(root: Path, clients: Sequence[str]) -> list[Path]:
    """Makes the server's folder unless it exists, and one for each client. Returns the new ones."""
    taken = {SERVER}
    for name in clients:
        if not _CLIENT_NAME.fullmatch(name):
            raise InputError(f"a client's name is letters, digits, '_', '.' and '-', not {name!r}")
        if name.lower() in taken or (root / name).exists():
            raise InputError(f"the name {name} is taken in {root}; keys are never replaced")
        taken.add(name.lower())
    server = root / SERVER
    made = []
    if not server.exists():
        _write(server / _SERVER_PUBLIC, public=_make_pair(server))
        made.append(server)
    server_key = _read(server / _SERVER_PUBLIC, "public")
    (server / _ALLOWED).mkdir(exist_ok=True)
    for name in clients:
        _write(server / _ALLOWED / f"{name}.key", public=_make_pair(root / name))
        _write(root / name / _SERVER_PUBLIC, public=server_key)
        made.append(root / name)
    return made


def _make_pair(folder: Path) -> bytes:
    public, secret = zmq.curve_keypair()
    folder.mkdir(mode=0o700, parents=True)
    _write(folder / _OWN, public=public, secret=secret)
    return public


def _write(file: Path, **keys: bytes) -> None:
    """pyzmq's own writer would leave a secret readable by everyone."""
    with open(file, "x", encoding="ascii", opener=partial(os.open, mode=0o600)) as text:
        text.write("metadata\ncurve\n")
        text.writelines(f'    {kind}-key = "{key.decode()}"\n' for kind, key in keys.items())


def _read(file: Path, kind: str) -> bytes:
    if not file.is_file():
        raise InputError(f"no key at {file}: --keys takes one party's folder, such as keys/server")
    match = re.search(_KEY.format(kind), file.read_text("ascii", "replace"), re.MULTILINE)
    if not match:
        raise InputError(f"{file} holds no {kind} CURVE key")
    return match[1].encode()
