"""Public records by name, from a server on loopback."""

import logging
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from fecgmon.errors import InputError
from fecgmon.physionet import local_path, progress
from support.physionet import serving

R01 = {"r01.edf": b"signal" * 50_000, "r01.edf.qrs": b"beats"}
SIMULATION = "sub01/snr06dB/sub01_snr06dB_l1"
SOURCES = ("mecg.hea", "mecg.dat", "mecg.qrs", "fecg1.hea", "fecg1.qrs", "fecg2.dat", "noise1.hea")


def named(*names):
    return {name: f"#{name}".encode() for name in names}


@pytest.fixture
def server(monkeypatch, tmp_path):
    with serving(monkeypatch, tmp_path / "cache") as server:
        server.publish("adfecgdb/1.0.0", R01 | named("r010.edf", "r04.edf", "RECORDS", "a.png"))
        yield server


def held(tmp_path):
    files = (path for path in tmp_path.rglob("*") if path.is_file())
    return sorted(path.name for path in files if path.name != "SHA256SUMS.txt")


@pytest.mark.parametrize(
    "name",
    ["adfecgdb/r01", "adfecgdb/r01.edf", "adfecgdb/1.0.0/r01", "//ADFECGDB/R01", "adfecgdb/r01/"],
)
def test_a_record_comes_with_its_labels_and_nothing_else(server, tmp_path, name):
    path = local_path(f"physionet:{name}")
    assert path == tmp_path / "cache/physionet/adfecgdb/1.0.0/r01.edf"
    assert path.read_bytes() == R01["r01.edf"]
    assert held(tmp_path) == list(R01)


def test_the_cache_needs_no_server_and_mends_itself(server):
    path = local_path("physionet:adfecgdb/r01")
    server.asked.clear()
    assert local_path(Path("physionet:adfecgdb/r01")) == path
    assert server.asked == []
    path.write_bytes(b"damaged")
    assert local_path("physionet:adfecgdb/r01").read_bytes() == R01["r01.edf"]
    assert server.asked == ["adfecgdb/1.0.0/r01.edf"]


def test_a_folder_is_its_records(server, tmp_path):
    assert local_path("physionet:adfecgdb") == tmp_path / "cache/physionet/adfecgdb/1.0.0"
    assert held(tmp_path) == [*R01, "r010.edf", "r04.edf"]


@pytest.mark.parametrize("name", [SIMULATION + "_c0", "sub01_snr06db_l1_c0"])
def test_a_simulation_comes_with_all_its_sources(server, tmp_path, name):
    for case in ("", "_c0", "_c1"):
        server.publish("fecgsyndb/1.0.0", named(*(f"{SIMULATION}{case}_{end}" for end in SOURCES)))
    path = local_path(f"physionet:fecgsyndb/{name}")
    assert path == tmp_path / f"cache/physionet/fecgsyndb/1.0.0/{SIMULATION}_c0"
    assert held(tmp_path) == sorted(f"sub01_snr06dB_l1_c0_{end}" for end in SOURCES)


def test_a_header_brings_its_segments_and_their_signals(server, tmp_path):
    headers = {"x/m.hea": b"m/2 1 250 20\ns1 10\n~ 10\n", "x/s1.hea": b"s1 1\nother.dat 16\n"}
    server.publish("long/2.1", headers | named("x/other.dat", "x/s2.hea", "text/m.csv"))
    assert local_path("physionet:long/2.1/m").name == "m.hea"
    assert held(tmp_path) == ["m.hea", "other.dat", "s1.hea"]


def test_a_broken_transfer_is_tried_again_and_progress_is_logged(server, caplog, monkeypatch):
    monkeypatch.setattr(progress, "_EVERY_S", 0)
    server.cut_once.add("adfecgdb/1.0.0/r01.edf")
    with caplog.at_level(logging.INFO, "fecgmon"):
        assert local_path("physionet:adfecgdb/r01").read_bytes() == R01["r01.edf"]
    assert "adfecgdb: file 1 of 2, r01.edf, 44% of 0.3 MB" in caplog.messages


@pytest.mark.parametrize(
    ("file", "answer", "cause"),
    [
        ("r01.edf", b"something else", "does not match the database's checksum"),
        ("r01.edf", 503, "HTTP 503"),
        ("SHA256SUMS.txt", 403, "needs a login"),
        ("SHA256SUMS.txt", 404, "no database adfecgdb in version 1.0.0"),
        ("SHA256SUMS.txt", b"<html>Sign in</html>", "not a list of checksums"),
    ],
)
def test_a_wrong_answer_is_named_and_not_kept(server, tmp_path, file, answer, cause):
    right = dict(server.files)
    server.files[f"adfecgdb/1.0.0/{file}"] = answer
    with pytest.raises(InputError, match=cause):
        local_path("physionet:adfecgdb/r01")
    assert held(tmp_path) == []
    server.files = right
    assert local_path("physionet:adfecgdb/r01").is_file()


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("", "names no database"),
        ("../x", "names no database"),
        ("adfecgdb/r02", "no record or folder r02; it has, for example, r0"),
        ("adfecgdb/twin", "could be a/twin or b/twin"),
        ("adfecgdb/../../outside", "no record or folder"),
    ],
)
def test_a_wrong_name_is_explained(server, tmp_path, name, cause):
    server.publish("adfecgdb/1.0.0", named("a/twin.edf", "b/twin.edf", "../../outside.edf"))
    with pytest.raises(InputError, match=cause):
        local_path(f"physionet:{name}")
    assert held(tmp_path) == []


def test_being_offline_is_said_plainly(server, monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("FECGMON_PHYSIONET_URL", f"http://127.0.0.1:{closed.getsockname()[1]}")
        with pytest.raises(InputError, match=r"cannot reach http://127.0.0.1:\d+ .*offline"):
            local_path("physionet:adfecgdb/r01")


def test_other_paths_are_left_alone_and_load_no_http_stack():
    code = (
        "import sys; from fecgmon.physionet import local_path;"
        "print(local_path('data/physionet:x').as_posix(), 'requests' in sys.modules)"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert printed.split() == ["data/physionet:x", "False"]
