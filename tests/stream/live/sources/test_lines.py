"""Lines of samples, on standard input and on a pseudo-terminal."""

import os
import select
import threading
import time
from types import SimpleNamespace

import numpy as np
import pytest

from fecgmon.errors import InputError
from fecgmon.live.sources import stdin
from fecgmon.live.sources.serial_port import SerialPort
from support.devices import collecting, lossy, places, plugged_in, runs
from support.live import eventually
from support.rig import echo_rig

LEADS = np.random.default_rng(0).integers(400, 990, (3000, 4))
on_a_terminal = pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")


def printed(line, indices, header=""):
    lines = (line(n, ",".join(map(str, LEADS[n]))) + "\r\n" for n in indices.tolist())
    return (header + "".join(lines)).encode()


def piped(monkeypatch, data, fs=None):
    pieces = (data[first : first + 501] for first in range(0, len(data), 501))
    pipe = SimpleNamespace(read=lambda *_: next(pieces, b""), isatty=lambda _: False)
    monkeypatch.setattr(stdin, "os", pipe)
    return list(stdin.Stdin(fs, None).open()(bool, threading.Event()))


def holds(chunks, indices):
    samples = np.concatenate([chunk.samples for chunk in chunks])
    assert places(chunks).tolist() == (indices - indices[0]).tolist()
    assert samples.tolist() == LEADS[indices].tolist()


def plotter(_, leads):
    return ",".join(f"ch{i}:{value}" for i, value in enumerate(leads.split(","), 1))


def ide(n, leads):
    """The Arduino IDE stamps the lines that come together. These run past midnight."""
    minutes, ms = divmod((86_395_000 + n // 10 * 40) % 86_400_000, 60_000)
    return f"{minutes // 60:02}:{minutes % 60:02}:{ms / 1000:06.3f} -> {leads}"


TIMED = {
    "counter": ("sample,a,b,c,d\n", lambda n, leads: f"{n},{leads}", 250),
    "nameless counter that wraps": ("", lambda n, leads: f"{n % 256},{leads}", 250),
    "milliseconds": ("time_ms,a,b,c,d\n", lambda n, leads: f"{4 * n},{leads}", None),
    "nameless milliseconds": ("", lambda n, leads: f"{4 * n + 1234},{leads}", 250),
    "microseconds that wrap": (
        "micros,a,b,c,d\n",
        lambda n, leads: f"{(4000 * n - 6_000_000) % 2**32},{leads}",
        250,
    ),
    "seconds": ("time,a,b,c,d\n", lambda n, leads: f"{n / 250:.3f},{leads}", None),
    "rounded times": ("time,a,b,c,d\n", lambda n, leads: f"{n / 300:.3f},{leads}", 300),
    "both": ("index,time_ms,a,b,c,d\n", lambda n, leads: f"{n % 256},{4 * n},{leads}", 250),
    "the IDE's stamps": ("", ide, 250),
}


@pytest.mark.parametrize("indices", [np.arange(3000), lossy(3000)], ids=["whole", "lossy"])
@pytest.mark.parametrize("kind", TIMED)
def test_time_follows_the_counter_or_the_stamps(monkeypatch, kind, indices):
    header, line, fs = TIMED[kind]
    chunks = piped(monkeypatch, printed(line, indices, header), fs)
    holds(chunks, indices)
    assert (len(runs(chunks)), chunks[-1].fs, chunks[-1].end) == (1, fs or 250, True)


@pytest.mark.parametrize(("kind", "is_stale"), [("seconds", True), ("counter", False)])
def test_a_time_column_tells_a_lag_from_a_pause(monkeypatch, kind, is_stale):
    header, line, fs = TIMED[kind]
    chunks = piped(monkeypatch, printed(line, np.arange(3000), header), fs)
    rig = echo_rig(monkeypatch)
    for chunk in chunks[:-1]:
        made_s = (chunk.start + len(chunk.samples)) / chunk.fs
        rig.wait(rig.began + made_s + 30 * (made_s > 6) - rig.now)
        rig.send(chunk.start, chunk.samples, sent=chunk.sent and rig.now)
    assert rig.active == ({"input_stale"} if is_stale else set())


def test_a_plotter_s_labels_are_leads(monkeypatch):
    holds(piped(monkeypatch, printed(plotter, np.arange(900)), 250), np.arange(900))


def test_a_time_column_that_contradicts_the_rate_is_named(monkeypatch, caplog):
    header, line, _ = TIMED["milliseconds"]
    holds(piped(monkeypatch, printed(line, lossy(900), header), 500), lossy(900))
    assert "gives 250 Hz, not 500" in caplog.text


def count(chunks):
    return sum(len(chunk.samples) for chunk in chunks)


def await_start(port):
    assert select.select([port], [], [], 60)[0]
    assert port.read(3) == b"go\n"


def send(port, data):
    while data:
        data = data[port.write(data) :]


@on_a_terminal
@pytest.mark.parametrize("line", [plotter, ide])
def test_a_port_takes_the_same_lines(tmp_path, line):
    source = SerialPort(f"{tmp_path}/ttyACM0?send=go%0A", 250, None)
    with plugged_in(tmp_path / "ttyACM0") as port, collecting(source) as chunks:
        await_start(port)
        send(port, printed(line, np.arange(1000)))
        eventually(lambda: count(chunks) >= 600)
    holds(chunks, np.arange(count(chunks)))
    assert {(chunk.stream, chunk.end) for chunk in chunks} == {("ttyACM0", False)}


@on_a_terminal
def test_a_port_is_waited_for_and_keeps_its_leads_when_it_comes_back(tmp_path, caplog):
    header, line, _ = TIMED["counter"]
    parts = [lossy(1000), lossy(3000)[1800:]]
    source = SerialPort(f"{tmp_path}/port?baud=230400&name=bed1&send=go%0A", 250, "a,b,c,d")
    with collecting(source) as chunks:
        eventually(lambda: "No such file" in caplog.text)
        for done, indices in enumerate(parts):
            with plugged_in(tmp_path / "port") as port:
                await_start(port)
                send(port, printed(line, indices, "" if done else header))
                eventually(lambda done=done: count(chunks) == 900 * (done + 1))
    for own, indices in zip(runs(chunks), parts, strict=True):
        holds(own, indices)
    assert "the port went away" in caplog.text


@on_a_terminal
def test_the_wrong_baud_rate_is_named(tmp_path):
    noise = np.random.default_rng(0).bytes(200)
    feed = SerialPort(f"{tmp_path}/port", 250, None).open()
    stop = threading.Event()

    def babble():
        os.set_blocking(port.fileno(), False)
        while not stop.is_set():
            port.write(noise)
            time.sleep(0.005)

    with plugged_in(tmp_path / "port") as port:
        device = threading.Thread(target=babble)
        device.start()
        try:
            with pytest.raises(InputError, match=r"does not send text; check \?baud="):
                next(feed(bool, stop))
        finally:
            stop.set()
            device.join()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "name a port"),
        ("COM3?baud=fast", "baud is a whole number"),
        ("COM3?speed=9600", "no parameter 'speed'; it takes baud"),
        ("COM3:9600", r"as in serial:COM3\?baud=9600"),
        (__file__, "not a serial port"),
    ],
)
def test_a_wrong_call_names_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        SerialPort(text, 250, None).open()
