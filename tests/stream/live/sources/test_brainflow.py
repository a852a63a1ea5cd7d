"""BrainFlow's own drivers, on its synthetic board, a playback and an imitated Cyton."""

import os
import select
import threading

import numpy as np
import pytest

from fecgmon.errors import InputError
from fecgmon.live.sources import brainflow
from fecgmon.live.sources.brainflow import BrainFlow
from support.devices import collecting, lossy, places, plugged_in, runs, values
from support.live import eventually

pytest.importorskip("brainflow")
CYTON_UV = 4.5e6 / 24 / (2**23 - 1)


def played(tmp_path, board, cells, stamp_cell, indices, counts, channels=None):
    """The chunks of a file whose first lead holds each sample's index. It plays at once."""
    rows = np.zeros((len(indices), cells))
    rows[:, 0], rows[:, 1], rows[:, stamp_cell] = counts, indices, 1.7e9
    np.savetxt(tmp_path / "a b.csv", rows, "%f", "\t")
    text = f"playback?master_board={board}&file={tmp_path}/a%20b.csv"
    with collecting(BrainFlow(text, None, channels)) as chunks:
        eventually(lambda: chunks and chunks[-1].end)
    return chunks


def ganglion_2(n):
    """Firmware 2 sends one sample as packet 0, then two in each of the packets 101 to 200."""
    return np.where(n % 201, 100 + (n % 201 + 1) // 2, 0)


@pytest.mark.parametrize(
    ("board", "cells", "stamp_cell", "count", "fs", "leads"),
    [
        ("cyton", 24, 22, lambda n: n % 256, 250, 8),
        ("2", 32, 30, lambda n: 2 * n % 256, 125, 16),
        ("GANGLION_BOARD", 15, 13, lambda n: 100 + n // 2 % 100, 200, 4),
    ],
)
def test_lost_packets_are_gaps(tmp_path, board, cells, stamp_cell, count, fs, leads):
    indices = lossy(1500)
    chunks = played(tmp_path, board, cells, stamp_cell, indices, count(indices))
    assert places(chunks).tolist() == values(chunks).tolist() == indices.tolist()
    assert {(c.fs, c.samples.shape[1], c.unit, c.simulated) for c in chunks} == {
        (fs, leads, "uV", False)
    }


def test_an_older_ganglion_loses_nothing_where_its_numbers_jump(tmp_path):
    indices = np.r_[:704, 714:1500]  # Five whole packets.
    chunks = played(tmp_path, "ganglion", 15, 13, indices, ganglion_2(indices), "exg1")
    assert places(chunks).tolist() == indices.tolist()


def test_the_synthetic_board_is_marked_as_simulated(monkeypatch):
    monkeypatch.setattr(brainflow, "_HEAD_S", 0.2)
    with collecting(BrainFlow("synthetic?name=bed1", None, "1,exg3")) as chunks:
        first = eventually(lambda: chunks)[0]
    assert (first.stream, first.fs, first.samples.shape[1], first.simulated) == (
        "bed1",
        250,
        2,
        True,
    )


def act_as_cyton(port, indices):
    """Answers the driver's commands until it starts the stream, and then sends the samples."""
    heard = b""
    while not heard.endswith(b"b"):
        assert select.select([port], [], [], 60)[0]
        heard += port.read(1)
        if heard.endswith(b"v"):
            port.write(b"OpenBCI V3 8-16 channel\n$$$")
    for n in indices.tolist():
        port.write(bytes([0xA0, n % 256]) + n.to_bytes(3) * 8 + bytes(6) + b"\xc0")
    return heard


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_cyton_is_waited_for_and_taken_back(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(brainflow, "_SILENT_S", 2)
    link, indices = tmp_path / "dongle", lossy(800)
    with collecting(BrainFlow(f"cyton?serial_port={link}", None, None)) as chunks:
        eventually(lambda: "waiting for the device" in caplog.text)
        with plugged_in(link) as port:
            for connections in (1, 2):
                act_as_cyton(port, indices)
                eventually(
                    lambda n=connections: sum(len(c.samples) for c in chunks) == n * len(indices)
                )
    for own in runs(chunks):
        assert places(own).tolist() == indices.tolist()
        np.testing.assert_allclose(values(own), indices * CYTON_UV, rtol=1e-4)
    assert len(runs(chunks)) == 2


@pytest.mark.parametrize(
    ("text", "channels", "cause"),
    [
        ("cython", None, "no board 'cython'; it has cyton"),
        ("cyton?port=COM3", None, "no parameter 'port'; it takes serial_port"),
        ("cyton?timeout=soon", None, "timeout is a whole number"),
        ("cyton", None, "refuses the parameters.*serial_port"),
        ("cyton", "9", "no channel '9'"),
        ("freeeeg128", None, "choose them with --channels"),
        ("playback?file=x", None, "needs master_board"),
        ("playback?master_board=0&file=absent.csv", None, "No such file"),
        (f"playback?master_board=0&file={__file__}", None, "no line of its file has the 24 values"),
    ],
)
def test_a_wrong_call_names_its_cause(text, channels, cause):
    with pytest.raises(InputError, match=cause):
        next(BrainFlow(text, None, channels).open()(bool, threading.Event()))
