"""`fecgmon fetch`, and names in other commands, against a server on loopback."""

import json

import numpy as np
import pytest
import typer
from typer.testing import CliRunner

from fecgmon.errors import InputError
from fecgmon.readers import open_recording
from fecgmon.readers.true_sources import read_sources
from fecgmon_tools.commands import fetch, info
from fecgmon_tools.public_data import catalogue
from support.physionet import serving

APP = typer.Typer()
APP.command("fetch")(fetch.run)
APP.command("info")(info.run)
SIMULATION = "sub01/snr06dB/sub01_snr06dB_l1_c0"
#: Where PhysioNet keeps the records of those databases that have folders.
FOLDERS = {"ludb": "1.0.1/data/", "ninfea": "1.0.0/wfdb_format_ecg_and_respiration/"}


def run(*arguments):
    return CliRunner().invoke(APP, list(map(str, arguments)), catch_exceptions=False)


def counts(samples, leads, seed=0):
    return np.random.default_rng(seed).integers(-900, 900, (samples, leads), np.int16)


def wfdb(path, fs, names, stored):
    name = path.rpartition("/")[2]
    lines = [f"{name} {len(names)} {fs} {len(stored)}"]
    lines += [f"{name}.dat 16 100(5)/mV 16 0 0 0 0 {lead}" for lead in names]
    return {f"{path}.hea": "\n".join([*lines, ""]).encode(), f"{path}.dat": stored.tobytes()}


def originals(part, path):
    """A record's files, as far as the part's conversion looks into them."""
    if part.origin == "fecgsyndb":
        files = {f"{SIMULATION}_fecg1.qrs": b"\0\0"}
        for seed, source in enumerate(("mecg", "fecg1", "noise1", "noise2")):
            files |= wfdb(f"{SIMULATION}_{source}", 250, ["ECG"] * 34, counts(15100, 34, seed))
        return files
    if part.folder == "ninfea-512hz":
        wave = 900 * np.sin(2 * np.pi * 10 * np.arange(2048) / 2048)
        stored = np.tile(wave[:, None], 3).round().astype(np.int16)
        return wfdb(path, 2048, ["uni_abd1", "bi_tho1", "matrsp"], stored)
    if part.origin == "tpehgt":
        leads = ("EHG1", "EHG2", "EHG3", "TOCO")
        names = [lead + end for lead in leads for end in ("", "_Butter-4-bi-0.08-5")]
        return wfdb(path, 20, names, counts(50, 8))
    if part.origin == "ehgdb":
        return wfdb(path, 200, ["EHG1", "EHG10"], counts(100_100, 2))
    return {path + ending: f"#{path}{ending}".encode() for ending in (*part.endings, ".png")}


def publish(server, parts):
    for part in parts:
        version, _, folder = FOLDERS.get(part.origin, "1.0.0/").partition("/")
        for record in part.records:
            server.publish(f"{part.origin}/{version}", originals(part, folder + record))


@pytest.fixture
def server(monkeypatch, tmp_path):
    monkeypatch.setenv("FECGMON_DATA", str(tmp_path / "data"))
    with serving(monkeypatch, tmp_path / "cache") as server:
        yield server


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fetch")
    with pytest.MonkeyPatch.context() as patch, serving(patch, folder / "cache") as server:
        publish(server, catalogue.PARTS)
        for name, body in server.files.items():
            if name.startswith(("qtdb", "ludb", "challenge")):  # Saves a thousand requests.
                (folder / "cache/physionet" / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / "cache/physionet" / name).write_bytes(body)
        result = run("fetch", "--out", folder / "data")
    assert result.exit_code == 0
    return folder / "data", result.stdout


def listing(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def test_with_what_is_said_to_be_elsewhere_it_is_the_folder_that_the_benchmarks_read(filled, data):
    folder, printed = filled
    assert all(name in printed for name in catalogue.ELSEWHERE)
    elsewhere = (*catalogue.ELSEWHERE, "ludb/LICENSE.txt")
    folders = tuple(f"{part.folder}/" for part in catalogue.PARTS)
    read = {name for name in listing(data) if name.startswith(folders)}
    assert listing(folder) == {name for name in read if not name.startswith(elsewhere)}


def test_copies_and_conversions_hold_the_original_values(filled):
    folder, _ = filled
    assert (folder / "cinc2013/adfecgdb-excerpts/a04.fqrs").read_text() == "#set-a/a04.fqrs"

    def values(*shape_and_seed):
        return (counts(*shape_and_seed) - 5) / 100

    def close(found, expected, within=1e-4):
        np.testing.assert_allclose(found, expected, atol=within)

    minute = open_recording(folder / "fecgsyndb/sample_ch19_1min.npz")
    sources = [values(15100, 34, seed)[:15000, 18:19] for seed in range(4)]
    close(minute.read(), sum(sources))
    close(read_sources(minute).fetal, sources[1])
    close(open_recording(folder / "tpehgt/tpehgt_p001", leads="all").read(), values(50, 8)[:, ::2])
    export = open_recording(folder / "icelandic/ice001_l_1of1m.mat")
    assert (export.fs, export.lead_names) == (200, ("EHG1", "EHG10"))
    close(export.read(), values(100_100, 2)[:100_000])
    ninfea = open_recording(folder / "ninfea-512hz/ninfea08", leads="all")
    assert (ninfea.fs, ninfea.lead_names) == (512, ("uni_abd1", "bi_tho1"))
    wave = 9 * np.sin(2 * np.pi * 10 * np.arange(512) / 512) - 0.05
    close(ninfea.read()[20:-20, 0], wave[20:-20], 0.02)


def test_a_failed_part_stops_no_other_and_no_file_is_lost(server, tmp_path, monkeypatch, caplog):
    parts = [part for part in catalogue.PARTS if part.folder in ("adfecgdb", "nstdb")]
    monkeypatch.setattr(catalogue, "PARTS", parts)
    publish(server, parts[1:])
    result = run("fetch")
    assert result.exit_code == 2
    assert result.stdout.split()[:5] == ["adfecgdb", "INCOMPLETE", "nstdb", "3", "records"]

    publish(server, parts[:1])
    own = tmp_path / "data/nstdb/em.dat"
    own.write_text("mine")
    assert (run("fetch").exit_code, own.read_text()) == (2, "mine")
    assert "--overwrite replaces it" in caplog.text
    server.asked.clear()
    assert (run("fetch", "--overwrite").exit_code, own.read_text()) == (0, "#em.dat")
    assert server.asked == []


def test_it_asks_for_a_folder(server, monkeypatch):
    monkeypatch.delenv("FECGMON_DATA")
    with pytest.raises(InputError, match="set FECGMON_DATA, or give --out"):
        run("fetch")


def test_a_named_simulation_is_fetched_and_read_as_the_sum_of_its_sources(server, tmp_path):
    publish(server, [part for part in catalogue.PARTS if part.origin == "fecgsyndb"])
    name = "physionet:fecgsyndb/sub01_snr06dB_l1_c0"
    described = json.loads(run("info", name).stdout)
    assert "the sum of fecg1, mecg, noise1, noise2" in described["notes"]
    path = tmp_path / "cache/physionet/fecgsyndb/1.0.0" / SIMULATION
    assert run("fetch", name).stdout == f"{path}\n"
