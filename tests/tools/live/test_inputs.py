"""Standard input and Lab Streaming Layer."""

import json
import os
import secrets
import subprocess
import sys
import threading

import numpy as np
import pytest

from fecgmon.errors import InputError
from fecgmon.live.sources import stdin
from fecgmon.live.sources.lsl import MACHINE_ONLY_CONFIG
from support.live import (
    FS,
    HEADLESS,
    Running,
    eventually,
    offline_beats,
    reserved_address,
    signal,
)
from support.peers import beats, matching

OUTLET = """
import sys, numpy, pylsl
samples = numpy.load(sys.argv[1])
info = pylsl.StreamInfo("Amp 1", "ECG", 5, 250, "float32", "serial")
info.set_channel_labels(["abd1", "abd2", "abd3", "abd4", "trigger"])
outlet = pylsl.StreamOutlet(info)
assert outlet.wait_for_consumers(100)
rows = numpy.column_stack([samples, numpy.zeros(len(samples), "f4")])
for start in range(0, len(rows), 50):
    if not numpy.isnan(rows[start, 0]):
        outlet.push_chunk(rows[start : start + 50].tolist(), 1000 + (start + 49) / 250)
sys.stdin.read()
"""


def test_a_serial_device_is_piped_in(cli):
    samples = signal(12)
    lines = [f"{n},{','.join(map(repr, row))}" for n, row in enumerate(samples.tolist())]
    lines[2000] = "20\x00~garbled"
    text = "\r\n".join(["Amplifier ready", "sample,a,b,c,d", *lines, ""])
    done = cli(*HEADLESS, "--source", "-", "--fs", FS, input=text)
    assert done.returncode == 0, done.stderr
    events = [json.loads(line) for line in done.stdout.splitlines()]
    samples[2000] = np.nan
    assert beats(events) == offline_beats(samples)
    assert events[-1] == {"type": "end", "stream": "stdin", "t": 12, "at": 12}
    assert "count as missing" in done.stderr


def read(monkeypatch, text, fs=None, channels=None):
    """The chunks of a text that trickles in."""
    pieces = (text[first : first + 7].encode() for first in range(0, len(text) + 7, 7))
    monkeypatch.setattr(stdin, "os", type("os", (), {"read": lambda *_: next(pieces, b"")}))
    monkeypatch.setattr(stdin.os, "isatty", lambda _: False, raising=False)
    return list(stdin.Stdin(fs, channels).open()(bool, threading.Event()))


def test_lines_are_put_together_and_a_time_column_gives_the_rate(monkeypatch):
    text = "time_ms;x;y\n" + "".join(f"{2 * n};{n % 7},5;{n % 5}\n" for n in range(700))
    chunks = read(monkeypatch, text, channels="x")
    assert {chunk.fs for chunk in chunks} == {500}
    assert len(chunks) > 100
    values = np.concatenate([chunk.samples for chunk in chunks])
    assert values.tolist() == [[n % 7 + 0.5] for n in range(700)]
    assert (chunks[-1].start, chunks[-1].end) == (700, True)


@pytest.mark.parametrize(("text", "cause"), [("", "no samples"), ("1 2\n3 1\n0 5\n" * 9, "--fs")])
def test_unusable_input_names_its_cause(monkeypatch, text, cause):
    with pytest.raises(InputError, match=f"standard input: .*{cause}"):
        read(monkeypatch, text)


def test_an_lsl_outlet_on_this_machine_with_a_gap_and_a_restart(tmp_path):
    pytest.importorskip("pylsl")
    # The shipped settings, on ports and in a session of this test's own.
    with reserved_address() as discovery, reserved_address() as data:
        ports = [address.rpartition(":")[2] for address in (discovery, data)]
    own = "[ports]\nMulticastPort = {}\nBasePort = {}\nPortRange = 1".format(*ports)
    config = MACHINE_ONLY_CONFIG.read_text().replace("[ports]", own)
    (tmp_path / "lsl.cfg").write_text(
        config.replace("[lab]", f"[lab]\nSessionID = {secrets.token_hex(4)}")
    )
    environment = os.environ | {"LSLAPICFG": str(tmp_path / "lsl.cfg")}
    samples = signal(14)
    samples[2000:2250] = np.nan
    np.save(tmp_path / "samples.npy", samples)

    def outlet():
        arguments = ("-c", OUTLET, tmp_path / "samples.npy")
        return Running(*arguments, program=[sys.executable], env=environment, stdin=subprocess.PIPE)

    with Running(*HEADLESS, "--source", "lsl:Amp 1", env=environment) as monitor:
        with outlet():
            eventually(lambda: matching(monitor.events, name="source_silent", t=14))
        events = matching(monitor.events, stream="Amp 1")
        with outlet():
            monitor.await_log("Amp 1 restarted with 4 leads at 250 Hz")
        monitor.terminate()
        monitor.finish()
    assert [(gap["t"], gap["seconds"]) for gap in matching(events, type="gap")] == [(8, 1)]
    assert len(beats(events)) > 25
    assert beats(events) == offline_beats(samples)[: len(beats(events))]
