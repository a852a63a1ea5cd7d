"""One monitor whose streams are spread over worker processes."""

import contextlib
import re
import signal as signals
from types import SimpleNamespace

import psutil
import pytest

from fecgmon.readers import open_recording
from fecgmon.waveforms import FetalEcg
from fecgmon.wire.subscriber import Subscriber
from support.live import FS, HEADLESS, Running, eventually, offline_beats, signal
from support.peers import PATIENCE_S, Device, Listener, beats, matching


@pytest.fixture(scope="module")
def ward(tmp_path_factory):
    """Two unpaced streams fill the monitor's own process, so that any other goes to a worker."""
    folder = tmp_path_factory.mktemp("workers")
    with (
        Device() as device,
        Running(
            *HEADLESS, "--source", device.address, "--workers", 1, "--record", folder
        ) as monitor,
        Listener(monitor.address) as listener,
    ):
        device.await_subscription()
        listener.hear()
        for name in ("own1", "own2"):
            device.play(name, signal(1), end=False, speed=0)
        listener.until(type="status", stream="own2")
        assert not psutil.Process(monitor.pid).children()
        yield SimpleNamespace(device=device, monitor=monitor, listener=listener, folder=folder)


def worker_of(monitor):
    return psutil.Process(int(re.findall(r"started a worker, process (\d+)", monitor.log)[-1]))


def test_a_worker_gives_the_same_events_in_order(ward):
    samples = signal(10)
    ward.device.play("far", samples[:1000], end=False)
    ward.device.send("far", samples[:1], 1000, channels=3)
    ward.device.play("far", samples[1000:], 1000)
    events = ward.listener.until_end("far")
    assert worker_of(ward.monitor).is_running()
    assert beats(events) == offline_beats(samples)
    for kind in ("beat", "rate", "signal", "status"):
        numbers = [message["seq"] for message in matching(events, type=kind)]
        assert numbers == list(range(len(numbers))) != []
    assert matching(events, type="status")[-1]["refused"] == 1
    assert not matching(events, type="fetal_ecg"), "a subscription to everything asks for none"
    assert "far has 4 leads" in ward.monitor.log


def test_the_fetal_ecg_comes_to_those_who_ask_for_it(ward):
    with (
        Subscriber(ward.monitor.address) as usual,
        Subscriber(ward.monitor.address, ["fetal_ecg", "status", "end"]) as asking,
    ):
        assert usual.receive(PATIENCE_S) and asking.receive(PATIENCE_S)
        ward.device.play("wide", signal(6))
        heard = {usual: [], asking: []}
        for subscriber, items in heard.items():
            while "end" not in [getattr(item, "type", "") for item in items]:
                items += subscriber.receive(PATIENCE_S)
    assert sum(len(i.samples) for i in heard[asking] if isinstance(i, FetalEcg)) == 6 * FS
    assert not any(isinstance(item, FetalEcg) for item in heard[usual])


def test_a_dead_worker_is_told_of_and_its_streams_go_on(ward):
    samples = signal()
    ward.device.play("bed", samples[:2000], end=False)
    ward.listener.until(stream="bed", name="source_silent", active=True)
    (dead := worker_of(ward.monitor)).kill()
    ward.listener.until(stream="bed", name="source_silent", active=False)
    alarm = ward.listener.until(stream="bed", name="worker_failed", active=True)
    assert f"worker process {dead.pid} ended" in alarm["detail"]
    assert alarm["detail"] in ward.monitor.log
    ward.device.play("bed", samples[2000:5000], 2000)
    events = ward.listener.until_end("bed")
    rates = matching(events, type="rate")
    assert [rate["seq"] for rate in rates] == list(range(len(rates)))
    assert (rates[-1]["t"], rates[-1]["fetal"]) == (20, pytest.approx(140, abs=8))
    assert open_recording(ward.folder / "bed").samples == 2000


def test_a_stop_completes_the_workers_recordings_and_leaves_no_process(ward):
    ward.device.play("last", signal(3), end=False)
    ward.listener.until(type="status", stream="last", at=3)
    worker = worker_of(ward.monitor)
    for process in (worker, ward.monitor):  # As a service manager does.
        process.send_signal(signals.SIGTERM)
    assert ward.monitor.finish() == 128 + signals.SIGTERM
    assert open_recording(ward.folder / "last_separated").samples == 3 * FS
    with contextlib.suppress(psutil.NoSuchProcess):
        eventually(lambda: worker.status() == psutil.STATUS_ZOMBIE)
