"""The live commands, each in its own process, as users join them."""

import contextlib
import json
import os
import shutil
import signal as signals
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest
import zmq

from fecgmon.readers import open_recording
from fecgmon.wire.keys import load_keys, make_keys
from support.live import FS, HEADLESS, Running, eventually, offline_beats, reserved_address, signal
from support.peers import ANY_PORT, Device, Listener, Peer, beats, matching

EXAMPLES = Path(__file__).parents[3] / "examples"
posix_only = pytest.mark.skipif(os.name != "posix", reason="it needs signals and a pseudo-terminal")


def save(folder, name, seconds=12):
    np.save(folder / f"{name}.npy", signal(seconds))
    return folder / f"{name}.npy"


@pytest.fixture(scope="module")
def printed(tmp_path_factory):
    """What each example subscriber that can run here prints, given the example device."""
    runtimes = {"subscriber.py": sys.executable}
    if shutil.which("node") and (EXAMPLES / "node_modules").is_dir():
        runtimes["subscriber.cjs"] = shutil.which("node")
    samples = save(tmp_path_factory.mktemp("examples"), "bed")
    with contextlib.ExitStack() as stack:
        with reserved_address() as source:
            address = stack.enter_context(Running(*HEADLESS, "--source", source)).address
        printers = {
            name: stack.enter_context(Running(EXAMPLES / name, address, program=[runtime]))
            for name, runtime in runtimes.items()
        }
        eventually(lambda: all(map(is_connected, printers.values())))
        with Running(
            EXAMPLES / "device.py", samples, FS, source, 6, program=[sys.executable]
        ) as device:
            assert {process.finish() for process in (device, *printers.values())} == {0}
        return {name: printer.lines for name, printer in printers.items()}


def is_connected(process):
    return any(link.raddr for link in psutil.Process(process.pid).net_connections())


@pytest.mark.parametrize("subscriber", ["subscriber.py", "subscriber.cjs"])
def test_the_examples_join_a_monitor_with_no_code_of_ours(printed, subscriber):
    if subscriber not in printed:
        pytest.skip("it needs Node.js and `npm install --prefix examples`")
    fetal = [t for heart, t, *_ in offline_beats(signal(12)) if heart == "fetal"]
    lines = [(name, float(t)) for name, t in map(str.split, printed[subscriber])]
    assert fetal
    assert lines == [("bed1", t) for t in fetal]


def test_a_flat_out_replay_gives_the_beats_of_analyze(cli, data):
    record = data / "cinc2013" / "adfecgdb-excerpts" / "a04.hea"
    with (
        Running("replay", record, "--to", ANY_PORT, "--speed", "max") as replay,
        Running(*HEADLESS, "--source", replay.address, "--until-end") as monitor,
    ):
        assert (replay.finish(), monitor.finish()) == (0, 0)
        live = [event for event in monitor.events if event["type"] != "status"]
        assert "AECG1" in replay.log
    analyzed = [json.loads(line) for line in cli("analyze", record).stdout.splitlines()]
    assert len(beats(live)) > 180
    assert [event for event in live if event.get("name") != "overloaded"] == analyzed


def test_two_monitors_share_the_streams_and_one_subscriber_joins_them(tmp_path):
    names = ["a", "b", "c", "d", "e"]
    for name in names:
        save(tmp_path, name, 7)
    with contextlib.ExitStack() as stack:

        def start(*arguments):
            return stack.enter_context(Running(*arguments))

        replay = start(
            "replay", tmp_path, "--fs", FS, "--to", ANY_PORT, "--speed", "max", "--subscribers", 3
        )
        monitors = [
            start(*HEADLESS, "--source", replay.address, "--streams", f"{k}/2") for k in (1, 2)
        ]
        connect = [word for monitor in monitors for word in ("--connect", monitor.address)]
        subscriber = start("subscribe", *connect, "--type", "status,beat", "--type", "end")
        eventually(lambda: len(subscriber.lines) > 3)  # Heartbeats of both.
        stack.enter_context(Listener(replay.address))  # The third subscriber starts the replay.
        eventually(lambda: len(matching(subscriber.events, type="end")) == len(names))
        expected = offline_beats(signal(7))
        for name in names:
            assert beats(matching(subscriber.events, stream=name)) == expected
        assert {event["type"] for event in subscriber.events} == {"status", "beat", "end"}
        ends = eventually(
            lambda: (
                sum(map(len, found := [matching(m.events, type="end") for m in monitors])) == 5
                and found
            )
        )
        assert [sorted(end["stream"] for end in own) for own in ends] == [["d", "e"], names[:3]]


def test_the_demo_is_marked_simulated_and_ends_by_itself_with_no_home(cli, tmp_path):
    (blocked := tmp_path / "file").touch()
    environment = os.environ | {"HOME": str(blocked / "home"), "XDG_CACHE_HOME": str(blocked / "x")}
    done = cli("demo", "--seconds", 10, "--speed", 20, "--publish", ANY_PORT, env=environment)
    assert done.returncode == 0, done.stderr
    events = [json.loads(line) for line in done.stdout.splitlines()]
    assert {status["simulated"] for status in matching(events, type="status", stream="demo")} == {
        True
    }
    rate = matching(events, type="rate", t=8.0)[0]
    assert (rate["fetal"], rate["maternal"]) == pytest.approx((140, 72), abs=8)
    assert events[-1] == {"type": "end", "stream": "demo", "t": 10, "at": 10}


def test_a_recording_outlives_a_kill_and_replays_to_the_same_beats(tmp_path):
    samples = signal(15)
    with (
        Device() as device,
        Running(*HEADLESS, "--source", device.address, "--record", tmp_path) as monitor,
    ):
        device.await_subscription()
        device.play("bed", samples[:500], run="earlier", end=False)
        device.play("bed", samples[:2000], end=False)
        device.play("bed", samples[2100:], 2100, size=25, end=False)
        eventually(lambda: matching(monitor.events, name="source_silent", t=15))
        monitor.kill()
        events = monitor.events
    assert open_recording(tmp_path / "bed.hea").samples == 500
    with Running(*HEADLESS, tmp_path / "bed_2.hea", "--speed", "max") as again:
        assert again.finish() == 0
        assert again.events[-1]["t"] == 15
        live = beats(events[events.index(matching(events, run="a")[0]) :])
        assert len(live) > 30
        assert beats(again.events)[: len(live)] == live


def test_keys_keep_out_readers_and_writers_without_them(cli, tmp_path):
    assert cli("keys", tmp_path, "--client", "friend").returncode == 0
    make_keys(tmp_path, ["barred"])
    (tmp_path / "server" / "allowed" / "barred.key").unlink()
    keys = ("--keys", tmp_path / "server")
    with contextlib.ExitStack() as stack:
        monitor = stack.enter_context(Running(*HEADLESS, "--source", f"@{ANY_PORT}", *keys))
        source = monitor.await_log(r"streams from (\S+)\s")[1]

        def client(kind, address, name):
            peer = stack.enter_context(Peer(kind))
            if name:
                own = load_keys(tmp_path / name)
                peer.socket.curve_publickey, peer.socket.curve_secretkey = own.public, own.secret
                peer.socket.curve_serverkey = own.server
            if kind == zmq.SUB:
                peer.socket.subscribe(b"")
            peer.socket.connect(address)
            return peer.socket

        readers = [client(zmq.SUB, monitor.address, name) for name in ("", "barred", "friend")]
        writers = [client(zmq.XPUB, source, name) for name in ("", "barred")]
        readers[2].recv_multipart()
        header = json.dumps({"v": 1, "run": "a", "start": 0, "fs": FS, "channels": 1}).encode()
        monitor.await_log("turned away")
        for writer in writers:
            writer.send_multipart([b"ecg/intruder/", header, bytes(40)])
        friend = ("--keys", tmp_path / "friend", "--to", f">{source}", "--speed", "max")
        assert cli("replay", save(tmp_path, "bed", 6), "--fs", FS, *friend).returncode == 0
        while readers[2].recv_multipart()[0] != b"end/bed/":
            pass
        assert [socket.poll(0) for socket in (*readers[:2], *writers)] == [0, 0, 0, 0]
        assert not matching(monitor.events, stream="intruder")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("monitor", "nothing.edf", "--publish", ANY_PORT), "nothing.edf"),
        (("replay", "nothing.edf", "--to", ANY_PORT), "nothing.edf"),
        (("monitor", "--source", "TAKEN", "--publish", "TAKEN"), "already in use"),
        (("monitor", "--source", "bed1"), "'bed1' is not an endpoint"),
        (("subscribe", "--connect", "TAKEN", "--type", "beet"), "no event type 'beet'"),
    ],
)
def test_a_wrong_call_names_its_cause(cli, arguments, cause):
    with Device() as other:
        done = cli(*(word.replace("TAKEN", other.address) for word in arguments))
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr
    assert "Traceback" not in done.stderr


@posix_only
def test_ctrl_c_ends_each_command_of_a_chain(tmp_path):
    with (
        Running("replay", save(tmp_path, "bed"), "--fs", FS, "--loop", "--to", ANY_PORT) as replay,
        Running(*HEADLESS, "--source", replay.address, "--record", tmp_path / "out") as monitor,
        Running("subscribe", "--connect", monitor.address) as subscriber,
    ):
        eventually(lambda: matching(subscriber.events, stream="bed"))
        for process in (subscriber, monitor, replay):
            process.send_signal(signals.SIGINT)
            assert process.finish() == 130
        assert not matching(monitor.events, type="end")
    assert open_recording(tmp_path / "out" / "bed.hea").samples


@posix_only
def test_ctrl_c_ends_a_replay_that_lingers_for_a_stuck_subscriber(tmp_path):
    np.save(tmp_path / "bed.npy", np.zeros((1_000_000, 8), np.float32))  # More than TCP buffers.
    with (
        Running("replay", tmp_path, "--fs", 8000, "--speed", "max", "--to", ANY_PORT) as replay,
        Peer(zmq.SUB) as stuck,
    ):
        stuck.socket.rcvhwm = 1
        stuck.socket.subscribe(b"")
        stuck.socket.connect(replay.address)
        replay.await_log("replaying")
        with pytest.raises(subprocess.TimeoutExpired):
            replay.wait(1)
        replay.send_signal(signals.SIGINT)
        assert replay.finish() == 130


@posix_only
@pytest.mark.parametrize("how", ["ctrl-c", "SIGKILL"])
def test_the_monitor_behind_a_dashboard_never_outlives_it(how):
    terminal, far_end = os.openpty()
    with (
        os.fdopen(terminal, "r+b", buffering=0) as screen,
        Running(
            "demo", "--publish", ANY_PORT, stdin=far_end, stdout=far_end, stderr=far_end
        ) as demo,
    ):
        os.close(far_end)
        shown = b""
        while b"SIMULATED" not in shown.upper():
            shown += screen.read(4096)
        children = psutil.Process(demo.pid).children(recursive=True)
        assert children
        if how == "ctrl-c":
            screen.write(b"\x03")
        else:
            demo.kill()
        with contextlib.suppress(OSError):  # The last process has let go of the terminal.
            while more := screen.read(4096):
                shown += more
        demo.finish()
    eventually(lambda: not any(map(is_alive, children)))
    assert b"Traceback" not in shown
    assert how == "SIGKILL" or b"\x1b[?1049l" in shown  # Back from the alternate screen.


def is_alive(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False
