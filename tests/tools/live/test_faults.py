"""One monitor's process meets every fault. Each test has streams of its own."""

import os
import subprocess
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
import zmq

from support.live import (
    FECGMON,
    FS,
    HEADLESS,
    Running,
    offline_beats,
    reserved_address,
    scene,
    signal,
)
from support.peers import Device, Listener, Peer, beats, matching


@pytest.fixture(scope="module")
def shared():
    """Nobody reads its standard output."""
    with (
        Device() as device,
        Running(*HEADLESS, "--source", device.address, stdout=subprocess.PIPE) as monitor,
        Listener(monitor.address) as listener,
    ):
        device.await_subscription()
        listener.hear()
        yield SimpleNamespace(device=device, monitor=monitor, listener=listener)
        assert monitor.poll() is None


@pytest.fixture
def device(shared):
    return shared.device


@pytest.fixture
def listener(shared):
    shared.listener.heard.clear()
    return shared.listener


def share_found(events, after_s, before_s, offset_s=0.0):
    """Of the true fetal beats in a span, the share that has a beat within 50 ms."""
    truth = scene().fetal_beats
    truth = truth[(truth > after_s) & (truth < before_s)] + offset_s
    found = np.array([beat["t"] for beat in matching(events, type="beat", heart="fetal")])
    return np.mean(np.abs(found[:, None] - truth).min(axis=0) < 0.05)


def test_any_chunking_gives_the_same_beats_and_whole_waveforms(device, listener):
    samples = signal(10)
    for size in (1, 37, 2500):
        device.play(f"by{size}", samples, size=size, unit="uV")
        events = listener.until_end(f"by{size}")
        assert beats(events) == offline_beats(samples)
    for kind in ("beat", "rate", "signal", "status"):
        messages = matching(events, type=kind)
        assert [(m["v"], m["seq"]) for m in messages] == [(1, n) for n in range(len(messages))]
    signals = matching(events, type="signal")
    lengths = [len(message["samples"]) for message in signals]
    assert [0, *np.cumsum(lengths)] == [*(message["start"] for message in signals), len(samples)]
    assert (signals[0]["names"][-1], signals[0]["unit"]) == ("fetal_4", "uV")


def test_lost_repeated_and_late_chunks(device, listener):
    samples = signal(20)
    order = [*range(0, 20), 19, 5, *range(20, 40), *range(44, 60), 61, 60, *range(62, 100)]
    for index in order:
        device.send("order", samples[50 * index :][:50], 50 * index)
    device.send("order", samples[-20:], 4980, end=True)
    events = listener.until_end("order")
    assert [(gap["t"], gap["seconds"]) for gap in matching(events, type="gap")] == [
        (8.0, 0.8),
        (12.0, 0.2),
    ]
    samples[2000:2200] = samples[3000:3050] = np.nan
    assert beats(events) == offline_beats(samples)
    for beat in matching(events, type="beat"):
        if beat["interval"]:
            assert not any(beat["t"] - beat["interval"] < t < beat["t"] for t in (8.4, 12.1))
    assert matching(events, type="status")[-1]["dropped"] == 6
    assert events[-1]["t"] == 20


@pytest.mark.parametrize(
    ("name", "start", "fields", "offset_s"),
    [
        ("restart", 0, {"run": "b"}, 0),
        ("new rate", 0, {"run": "b", "fs": 500}, 0),
        ("new rate in the same run", 6 * FS, {"fs": 500}, 6),
        ("fewer leads in the same run", 6 * FS, {}, 6),
    ],
)
def test_a_source_that_restarts_or_changes(device, listener, name, start, fields, offset_s):
    device.play(name, signal(6), end=False)
    second = np.repeat(signal(12), fields.get("fs", FS) // FS, axis=0)
    device.play(name, second[:, :3] if "leads" in name else second, start, **fields)
    events = listener.until_end(name)
    assert events[-1]["t"] == offset_s + 12
    assert matching(events, type="status")[-1]["run"] == fields.get("run", "a")
    assert share_found(events, 6, 11, offset_s) > 0.9


def test_wild_values_poison_neither_their_stream_nor_another(device, listener):
    clean, wild = signal(), signal()
    for second, value in ((6, np.nan), (7, np.inf), (8, -np.inf), (9, 3e38), (10, 1e9)):
        wild[second * FS :][:100] = value
    wild[11 * FS : 13 * FS] = wild[11 * FS : 13 * FS].clip(-5, 5)
    for start in range(0, len(clean), 50):
        for name, samples in (("wild", wild), ("clean", clean)):
            device.send(name, samples[start:][:50], start, end=start + 50 == len(clean))
    assert beats(listener.until_end("clean")) == offline_beats(clean)
    events = listener.until_end("wild")
    assert share_found(events, 22, 29) > 0.9
    assert np.isfinite(matching(events, type="signal")[-3]["samples"]).all()


def test_malformed_messages_are_counted_and_explained(shared, device, listener):
    samples = signal(8)
    device.play("sound", samples[:1000], end=False)
    before = listener.until(type="status", stream="sound")["refused"]
    device.socket.send_multipart([b"ecg/sound/"])
    device.socket.send_multipart([b"ecg/sound/", b"\x80\x04 no JSON", b""])
    for fields in ({"channels": 3}, {"channels": 10**9}, {"fs": 0}, {"v": 2}):
        device.send("sound", samples[:1], 1000, **fields)
    device.send("sound", samples[:1], 10**9)
    device.send("x" * 300, samples[:1], 0)
    device.play("sound", samples[1000:], 1000)
    events = listener.until_end("sound")
    assert matching(events, type="status")[-1]["refused"] == before + 8
    assert beats(events) == offline_beats(samples)
    assert "16 bytes are not whole samples of 3 float32 channels" in shared.monitor.log


def test_the_log_says_why_the_cpu_was_taken(shared):
    log = shared.monitor.log
    assert ("CUDA cannot be used: " in log) == ("CPUExecutionProvider" in log)


def test_a_silent_source_is_an_alarm_until_it_speaks(device, listener):
    device.play("quiet", signal(1), end=False)
    listener.until(stream="quiet", name="source_silent", active=True)
    status = listener.until(stream="quiet", type="status")
    assert "source_silent" in status["alarms"]
    assert status["silent_s"] >= 2
    device.play("quiet", signal(1), FS)
    listener.until(stream="quiet", name="source_silent", active=False)


def test_a_stuck_subscriber_and_a_stuck_pipe_delay_nobody(shared, device, listener):
    with Peer(zmq.SUB) as stuck:
        stuck.socket.rcvhwm, stuck.socket.rcvbuf = 1, 1024
        stuck.socket.subscribe(b"")
        stuck.socket.connect(shared.monitor.address)
        stuck.socket.recv_multipart()
        # Over 10,000 messages and 20 MB: more than any queue or buffer on the way holds.
        device.play("many", np.full((1700 * FS, 4), np.nan), size=10 * FS)
        events = listener.until_end("many")
    assert len(events) > 11_000
    rates = matching(events, type="rate")
    assert [rate["seq"] for rate in rates] == list(range(len(rates)))


def test_a_monitor_that_cannot_keep_up_says_so_and_stays_small():
    with (
        Device() as device,
        Running(*HEADLESS, "--source", device.address) as monitor,
        Listener(monitor.address) as listener,
    ):
        device.await_subscription()
        listener.hear()
        process = psutil.Process(monitor.pid)
        before = process.memory_info().rss
        device.socket.setsockopt(zmq.XPUB_NODROP, 0)
        samples = signal(10)
        for index in range(10_000):  # 400 MB, as from a device that does not wait.
            device.send("flood", samples, index * len(samples))
        listener.until(name="overloaded", active=True)
        status = listener.until(type="status")
        assert status["backlog_s"] > 100
        assert "overloaded" in status["alarms"]
        assert process.memory_info().rss - before < 80e6


def test_a_monitor_that_starts_first_and_then_restarts():
    with reserved_address() as address:
        first = Running(*HEADLESS, "--source", address)
        first.await_log("publishing")
    samples = signal()
    with first, Device(address) as device:
        device.await_subscription()
        device.play("bed", samples[:2000], end=False)
        first.await_log("bed has 4 leads")
        first.kill()
        with Running(*HEADLESS, "--source", address, "--until-end") as second:
            device.await_subscription()
            device.play("bed", samples[3333:], 3333)
            assert second.finish() == 0
            events = second.events
    assert [(gap["t"], gap["seconds"]) for gap in matching(events, type="gap")] == [(0, 13.332)]
    assert share_found(events, 15, 29) > 0.9
    assert (events[-1]["type"], events[-1]["t"]) == ("end", 30)


@pytest.mark.skipif(os.name != "posix", reason="it limits the size of files")
def test_a_full_disk_is_only_an_alarm_and_a_closed_pipe_a_quiet_end(tmp_path):
    limited = ("sh", "-c", 'ulimit -f 200 && exec "$@"', "sh", *FECGMON)
    samples = signal()
    offline = offline_beats(samples)  # Also leaves nothing for the monitor to compile and save.
    with (
        Device() as device,
        Running(
            *(*HEADLESS, "--source", device.address, "--record", tmp_path),
            program=limited,
            stdout=subprocess.PIPE,
        ) as monitor,
        Listener(monitor.address) as listener,
    ):
        device.await_subscription()
        listener.hear()
        device.play("bed", samples[:6000], end=False)
        assert listener.until(name="recording_failed", active=True)["detail"]
        device.play("bed", samples[6000:], 6000)
        assert beats(listener.until_end("bed")) == offline
        monitor.stdout.close()
        assert monitor.finish() == 0
        assert "pipe" not in monitor.log.replace(str(tmp_path), "").lower()
