import os
import socket
import threading
import time

import numpy as np
import pytest
import zmq

from fecgmon.errors import InputError
from fecgmon.events import End, Gap
from fecgmon.waveforms import Waveforms
from fecgmon.wire import sockets as sockets_module
from fecgmon.wire.access import Access
from fecgmon.wire.codec import Chunk, decode_chunk, encode_event
from fecgmon.wire.endpoints import parse_endpoint
from fecgmon.wire.keys import load_keys, make_keys
from fecgmon.wire.link import Link
from fecgmon.wire.publisher import Publisher
from fecgmon.wire.sender import Sender
from fecgmon.wire.sockets import Sockets
from fecgmon.wire.subscriber import Subscriber
from support.peers import ANY_PORT, PATIENCE_S, Device, Peer

END = End(stream="bed1", t=1.0, at=1.0)
BIND = parse_endpoint(ANY_PORT, binds=True)


def await_subscriptions(publisher, count):
    while len(publisher.subscriptions) < count:
        assert publisher.socket.poll(1000 * PATIENCE_S)
        publisher.subscriptions.update()


def test_a_subscriber_joins_two_monitors_and_takes_only_its_types():
    with Sockets() as sockets:
        publishers = [Publisher(sockets, BIND) for _ in range(2)]
        with Subscriber([p.address for p in publishers], ["end"]) as subscriber:
            for publisher in publishers:
                await_subscriptions(publisher, 1)
                publisher.send_waveforms(Waveforms("bed1", 0, np.zeros((1, 4))), "a", "")
                publisher.send_events([Gap(stream="bed1", t=0, seconds=1, at=1), END])
                assert subscriber.receive(PATIENCE_S) == [END]
            assert subscriber.missed == 0


def test_a_subscriber_counts_what_it_missed_or_could_not_read():
    with Device() as monitor, Subscriber(monitor.address, "end") as subscriber:
        monitor.await_subscription()
        for frames in (encode_event(END, 4), [b"end/x/", b"{"], encode_event(END, 8)):
            monitor.socket.send_multipart(frames)
        received = subscriber.receive(PATIENCE_S)
        while len(received) < 2:
            received += subscriber.receive(PATIENCE_S)
        assert (received, subscriber.missed, subscriber.refused) == ([END, END], 3, 1)


def test_an_unknown_type_is_named():
    with pytest.raises(InputError, match="'beats', only beat"):
        Subscriber([], ["beats"])


def test_a_port_in_use_is_named():
    with Device() as other, Sockets() as sockets, pytest.raises(InputError, match="already in use"):
        Publisher(sockets, parse_endpoint(other.address, binds=True))


@pytest.mark.skipif(os.name == "nt" or not zmq.has("ipc"), reason="it needs Unix sockets")
def test_binding_a_path_takes_over_only_a_socket_that_was_left_behind(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rates.csv").write_text("kept")
    with socket.socket(socket.AF_UNIX) as killed:
        killed.bind("feed")
    with Sockets() as sockets:
        Publisher(sockets, parse_endpoint("ipc://feed", binds=True))
        for name, cause in (("feed", "already in use"), ("rates.csv", "would replace")):
            with pytest.raises(InputError, match=cause):
                Publisher(sockets, parse_endpoint(f"ipc://{name}", binds=True))
    assert (tmp_path / "rates.csv").read_text() == "kept"


def test_a_system_without_ipc_is_told_to_use_tcp(monkeypatch):
    monkeypatch.setattr(zmq, "has", lambda _: False)
    with pytest.raises(InputError, match="use tcp://"):
        Subscriber("ipc://feed")


def test_a_link_dials_again_after_hanging_up_on_a_huge_frame(monkeypatch):
    monkeypatch.setattr(sockets_module, "MAX_FRAME_BYTES", 1000)
    with Device() as device, Sockets() as sockets:
        link = Link(sockets, parse_endpoint(device.address, binds=False), [b""], 10)
        device.await_subscription()
        device.socket.send(bytes(2000))
        while not link.mend():
            time.sleep(0.05)
        device.await_subscription()
        device.socket.send(b"small")
        assert link.socket.recv() == b"small"


@pytest.mark.parametrize("transport", ["tcp", "ipc"])
def test_a_sender_loses_nothing_to_a_slow_reader_even_as_it_exits(transport, tmp_path, monkeypatch):
    if not zmq.has("ipc") and transport == "ipc":
        pytest.skip("this ZeroMQ has no ipc://")
    monkeypatch.chdir(tmp_path)  # A socket's path must be short.
    count, samples = 1500, np.zeros((1000, 4), np.float32)
    sockets = Sockets()
    endpoint = BIND if transport == "tcp" else parse_endpoint("ipc://feed", binds=True)
    sender = Sender(sockets, endpoint, threading.Event())

    def send():
        with sockets:
            while not sender.subscribers("a"):
                time.sleep(0.01)
            for start in range(count):
                sender.send(Chunk(stream="a", run="a", start=start, fs=250, samples=samples))
            sender.send(
                Chunk(stream="a", run="a", start=count, fs=250, samples=samples[:0], end=True)
            )
            sender.flush_on_close()

    thread = threading.Thread(target=send, daemon=True)
    thread.start()
    with Peer(zmq.SUB) as reader:
        reader.socket.rcvhwm = 2
        reader.socket.rcvtimeo = 20_000
        reader.socket.subscribe(b"")
        reader.socket.connect(sender.address)
        for start in range(count + 1):
            if start == 1 or start > count - 20:
                thread.join(0.3 if start == 1 else 0.02)
            assert decode_chunk(reader.socket.recv_multipart()).start == start
    thread.join()


def test_keys_are_private_and_never_replaced(tmp_path):
    assert make_keys(tmp_path, ["a"]) == [tmp_path / "server", tmp_path / "a"]
    before = load_keys(tmp_path / "server")
    make_keys(tmp_path, ["b"])
    after = load_keys(tmp_path / "server")
    assert (after.secret, len(after.allowed)) == (before.secret, 3)
    assert load_keys(tmp_path / "b").server == before.public
    if os.name == "posix":
        assert (tmp_path / "a" / "own.key_secret").stat().st_mode & 0o077 == 0
    for name, cause in (("a", "never replaced"), ("server", "taken"), ("../x", "letters")):
        with pytest.raises(InputError, match=cause):
            make_keys(tmp_path, [name])
    with pytest.raises(InputError, match="one party's folder"):
        Sockets(Access(tmp_path))


def test_a_bound_link_tells_a_huge_frame_from_a_peer_that_leaves(monkeypatch):
    monkeypatch.setattr(sockets_module, "MAX_FRAME_BYTES", 1000)
    with Sockets() as sockets:
        link = Link(sockets, BIND, [b""], 10, attended=True)

        def next_report():
            assert link.reports.poll(1000 * PATIENCE_S)
            return link.read_reports()

        def await_subscription(device):
            while not (device.socket.poll(10) and device.socket.recv().startswith(b"\x01")):
                link.socket.poll(0)

        with Peer(zmq.XPUB) as device:
            device.socket.connect(link.address)
            assert next_report() == 0
            await_subscription(device)
        assert next_report() == 0
        with Peer(zmq.XPUB) as device:
            device.socket.setsockopt(zmq.XPUB_VERBOSE, 1)
            device.socket.connect(link.address)
            assert next_report() == 0
            await_subscription(device)
            device.socket.send(bytes(2000))
            assert next_report() == 1
            await_subscription(device)
            device.socket.send(b"small")
            assert link.socket.recv() == b"small"
