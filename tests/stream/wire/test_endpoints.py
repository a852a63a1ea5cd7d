"""No socket is opened here: the addresses are only text."""

from pathlib import Path
from unittest.mock import Mock

import pytest

from fecgmon.errors import InputError
from fecgmon.wire.access import Access
from fecgmon.wire.endpoints import parse_endpoint, reachable
from fecgmon.wire.sockets import Sockets

BEYOND_LOOPBACK = ["*", "0.0.0.0", "[::]", "192.0.2.1", "eth0", "127.0.0.1.example"]


@pytest.mark.parametrize("usual", [True, False])
def test_a_mark_overrides_the_usual_direction(usual):
    address = "tcp://127.0.0.1:5555"
    parsed = [parse_endpoint(mark + address, binds=usual) for mark in ("", "@", ">")]
    assert [endpoint.binds for endpoint in parsed] == [usual, True, False]
    assert {endpoint.address for endpoint in parsed} == {address}


@pytest.mark.parametrize(
    "text",
    [
        "",
        "5555",
        "tcp://127.0.0.1",
        "tcp://127.0.0.1:70000",
        "udp://127.0.0.1:1",
        "inproc://a",
        "ipc://",
        ">tcp://*:5555",
    ],
)
def test_nonsense_is_named(text):
    with pytest.raises(InputError, match=repr(text).replace("*", r"\*")):
        parse_endpoint(text, binds=True)


@pytest.mark.parametrize(
    "text",
    ["tcp://127.0.0.1:1", "tcp://127.1.2.3:*", "tcp://localhost:1", "tcp://[::1]:1", "ipc://x"],
)
def test_this_machine_needs_no_keys(text):
    endpoint = parse_endpoint(text, binds=True)
    assert endpoint.local
    Access().check(endpoint)


@pytest.mark.parametrize("host", BEYOND_LOOPBACK)
def test_binding_beyond_loopback_needs_keys_or_the_waiver(host):
    endpoint = parse_endpoint(f"tcp://{host}:5556", binds=True)
    socket = Mock()
    with Sockets() as sockets, pytest.raises(InputError, match=r"--keys.*--insecure"):
        sockets.attach(socket, endpoint)
    assert not socket.mock_calls
    Access(insecure=True).check(endpoint)
    Access(keys=Path("keys")).check(endpoint)


def test_a_monitor_on_every_interface_is_reached_through_loopback():
    assert reachable("tcp://0.0.0.0:7") == "tcp://127.0.0.1:7"
    assert reachable("tcp://[::]:7") == "tcp://[::1]:7"
