import json
from pathlib import PureWindowsPath

import numpy as np
import pytest

from fecgmon.errors import InputError
from fecgmon.offline import open_monitorable, play
from fecgmon.readers import open_recording
from fecgmon.simulator import simulate
from fecgmon_tools.records.analyzing import _distinct_endings, output_folders
from support.files import write_csv, write_edf, write_wfdb


@pytest.fixture(scope="module")
def mixture():
    values = simulate(12, seed=1, leads=(11, 19), snr_db=20).mixture
    return np.round(values * 300 / np.abs(values).max(), 2)


def events_of(output, stream):
    return [event for event in map(json.loads, output.splitlines()) if event["stream"] == stream]


def test_every_form_gives_the_same_events(tmp_path, mixture):
    np.savez(tmp_path / "r.npz", x=mixture.T, fs=250)
    signals = {f"abd{n}": (lead, 250) for n, lead in enumerate(mixture.T)}
    paths = [
        write_wfdb(tmp_path / "r", mixture),
        write_csv(tmp_path / "r.csv", mixture),
        tmp_path / "r.npz",
        write_edf(tmp_path / "r.edf", signals),
    ]
    first, *others = (list(play(open_recording(path))) for path in paths)
    assert sum(event.type == "beat" for event in first) > 30
    assert others == [first] * 3


def test_out_replays_exactly_and_a_bad_record_stops_nothing(cli, tmp_path, mixture):
    gapped = write_csv(tmp_path / "gapped.csv", mixture, rows=np.r_[:1800, 2000:3000])
    (tmp_path / "bad.edf").write_text("not a recording")
    whole = write_wfdb(tmp_path / "whole", mixture)
    out = tmp_path / "out"

    first = cli("analyze", gapped, tmp_path / "bad.edf", whole, "--out", out, "--jobs", 2)
    assert first.returncode == 2
    said = first.stderr.splitlines()
    assert len(said) == 4
    assert "gapped: abd1, abd2 at 250 Hz" in said[0]
    assert "bad.edf" in said[1]
    assert "1 of 3 records failed" in said[3]
    events = events_of(first.stdout, "gapped")
    assert [(e["t"], e["seconds"]) for e in events if e["type"] == "gap"] == [(7.2, 0.8)]
    assert events == events_of((out / "gapped_events.jsonl").read_text(), "gapped")
    assert events_of(first.stdout, "whole")[-1]["type"] == "end"
    assert open_recording(out / "gapped_separated").samples == 3000

    replayed = cli("analyze", out)
    assert (replayed.returncode, replayed.stdout) == (0, first.stdout)


def test_records_of_one_name_get_folders_of_their_own(tmp_path):
    paths = [tmp_path / "a" / "r.csv", tmp_path / "b" / "R.csv", tmp_path / "b" / "other.csv"]
    for path in paths:
        path.parent.mkdir(exist_ok=True)
        path.touch()
    out = tmp_path / "out"
    assert list(output_folders(paths, out).values()) == [out / "a/r.csv", out / "b/R.csv", out]


def test_out_never_replaces_an_input_or_its_labels(tmp_path, mixture):
    with pytest.raises(InputError, match=r"r\.hea, an input"):
        output_folders([write_wfdb(tmp_path / "r", mixture)], tmp_path)
    (tmp_path / "s.fqrs").touch()
    with pytest.raises(InputError, match=r"s\.fqrs, an input"):
        output_folders([write_csv(tmp_path / "s.csv", mixture)], tmp_path)


@pytest.mark.parametrize(("leads", "fs", "flag"), [(33, 250, "--channels"), (1, 100, "--fs")])
def test_what_the_monitor_cannot_take_names_the_flag(tmp_path, leads, fs, flag):
    np.save(tmp_path / "r.npy", np.zeros((100, leads)))
    with pytest.raises(InputError, match=rf"r\.npy.*{flag}"):
        next(play(open_recording(tmp_path / "r.npy", fs=fs)))


def test_records_of_one_name_on_two_windows_drives_get_folders_of_their_own():
    paths = [PureWindowsPath(text) for text in (r"C:\a\r.edf", r"D:\a\r.edf")]
    assert list(_distinct_endings(paths).values()) == ["C/a/r.edf", "D/a/r.edf"]


def test_a_cardiotocogram_is_sent_to_trace(tmp_path):
    rows = "".join(f"{n / 4},{140 + n % 3},{n % 7}\n" for n in range(400))
    (tmp_path / "ctg.csv").write_text("time,FHR,UC\n" + rows)
    with pytest.raises(InputError, match="fecgmon trace"):
        open_monitorable(tmp_path / "ctg.csv", None, None, None)
