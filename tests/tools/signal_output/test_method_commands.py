import csv
import json
import os

import numpy as np
import pytest
import wfdb

from fecgmon.errors import InputError
from fecgmon.events import Intervals, Wave
from fecgmon.inference.runner import Runner
from fecgmon.readers import open_recording
from fecgmon_models.job import Job
from fecgmon_models.presets import train
from fecgmon_tools.output.files import check_target, replacing
from fecgmon_tools.signal_output.files import write_annotations
from fecgmon_tools.signal_output.wave_table import wave_table
from support.adult_ecg import R_PEAKS_S, adult_ecg
from support.eegdenoisenet import write_eegdenoisenet

PNG = b"\x89PNG"


@pytest.fixture
def record(tmp_path):
    """Two leads at 500 Hz, under names that WFDB, a spreadsheet and a plot could each trip on."""
    path = tmp_path / "my $e^{cg$.csv"
    table = np.column_stack([np.arange(6100) / 500, adult_ecg(500), -adult_ecg(500)])
    np.savetxt(path, table, delimiter=",", header="time,=1+1,$b^{$", comments="")
    return path


def printed(result):
    assert result.returncode == 0, result.stderr
    return [json.loads(line) for line in result.stdout.splitlines()]


def test_separate_daisy(cli, data, tmp_path):
    files = ("--out", tmp_path / "sources.csv", "--plot", tmp_path / "sources.png")
    daisy = data / "daisy" / "foetal_ecg.dat"
    sources = printed(cli("separate", daisy, "--method", "fastica", "--components", 5, *files))
    assert [(each["type"], each["index"]) for each in sources] == [
        ("source", n) for n in range(1, 6)
    ]
    assert [round(each["bpm"]) for each in sources if each["role"] == "fetal"] == [134]
    assert np.loadtxt(files[1], delimiter=",", skiprows=1).shape == (2500, 6)
    assert files[3].read_bytes().startswith(PNG)


def test_delineate_prints_writes_and_plots_the_same_waves(cli, record, tmp_path):
    waves = printed(cli("delineate", record, "--out", tmp_path, "--plot", tmp_path / "waves.png"))
    assert len(waves) == 2 * 3 * len(R_PEAKS_S)
    notes = wfdb.rdann(str(record.with_suffix("")), "waves")
    second = notes.chan == 1
    assert "".join(np.array(notes.symbol)[second]) == "(p)(N)(t)" * len(R_PEAKS_S)
    seconds = notes.sample[second] / notes.fs
    np.testing.assert_allclose(seconds[::3], [wave["on"] for wave in waves if wave["lead"] == 2])
    np.testing.assert_allclose(seconds[4::9], R_PEAKS_S, atol=0.003)
    assert (tmp_path / "waves.png").read_bytes().startswith(PNG)


def test_no_waves_is_an_empty_annotation_file(record, tmp_path):
    recording = open_recording(record)
    write_annotations(tmp_path / "none.waves", [], recording, recording.read())
    assert len(wfdb.rdann(str(tmp_path / "none"), "waves").sample) == 0


def test_people_get_a_line_for_each_beat():
    times = (("P", 0.1), ("QRS", 0.3), ("T", 0.5), ("QRS", 1.1))
    waves = [Wave(stream="", wave=name, lead=1, on=on, off=on + 0.1, at=2) for name, on in times]
    beat = Intervals(stream="", t=0.3, at=2, lead=1, pr_ms=200, qrs_ms=100, qt_ms=None)
    lines = [" ".join(line.split()) for line in wave_table(waves, [beat])]
    assert lines[1:3] == ["1 0.100-0.200 0.300-0.400 0.500-0.600", "1 - 1.100-1.200 -"]
    assert lines[3].endswith("PR 200 ms, QRS 100 ms, QT unknown")


def test_denoise_writes_time_and_leads_and_keeps_what_exists(cli, record, tmp_path):
    out = tmp_path / "new" / "clean.csv"
    assert printed(cli("denoise", record, "--model", "ecg", "--out", out)) == []
    written = out.read_text()
    assert next(csv.reader(written.splitlines())) == ["time", "'=1+1", "$b^{$"]
    table = np.loadtxt(out, delimiter=",", skiprows=1)
    np.testing.assert_allclose(table[:, 0], np.arange(6100) / 500)
    assert np.corrcoef(table[:, 1], adult_ecg(500)[:, 0])[0, 1] > 0.98
    again = cli("denoise", record, "--model", "eeg", "--out", out)
    assert (again.returncode, out.read_text()) == (2, written)
    assert "--overwrite" in again.stderr


def test_the_recording_itself_is_never_replaced(record):
    with pytest.raises(InputError, match="the recording itself"):
        check_target(record, (".csv",), overwrite=True, source=record)


def test_a_failed_write_leaves_the_old_file(record):
    before = record.read_bytes()
    with pytest.raises(OSError, match="full"), replacing(record) as scratch:
        scratch.write_text("half")
        raise OSError("full")
    assert (record.read_bytes(), list(record.parent.iterdir())) == (before, [record])


def test_training_resumes_to_the_same_model_as_one_run(cli, tmp_path):
    write_eegdenoisenet(tmp_path)
    preset = "denoise-eeg-raw"
    settings = {"batch": 2, "seed": 5, "data": tmp_path}
    whole = train(preset, Job(out=tmp_path / "whole", steps=4, **settings))
    halves = train(preset, Job(out=tmp_path / "halves", steps=2, **settings))
    flags = [part for name, value in settings.items() for part in (f"--{name}", value)]
    result = cli("train", "--preset", preset, "--out", halves.parent, "--steps", 4, *flags)
    assert result.stdout == f"{halves}\n"
    assert "step 3 of 4" in result.stderr
    assert "step 2 of 4" not in result.stderr
    noisy = {"noisy": np.sin(np.arange(512, dtype=np.float32))[None]}
    np.testing.assert_allclose(Runner(halves).run(noisy), Runner(whole).run(noisy), atol=1e-5)


@pytest.mark.parametrize(
    ("preset", "settings", "cause"),
    [("wnet", {}, "not one of streaming, paper"), ("waves", {"fold": 0}, "takes no --fold")],
)
def test_a_wrong_training_call_names_the_cause(tmp_path, preset, settings, cause):
    with pytest.raises(InputError, match=cause):
        train(preset, Job(out=tmp_path, **settings))


def test_without_torch_training_names_its_extra_and_the_methods_still_run(cli, record, tmp_path):
    (tmp_path / "torch.py").write_text("raise ImportError('no torch here')")
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    refused = cli("train", env=environment)
    assert refused.returncode == 2
    assert "'train' extra" in refused.stderr
    assert printed(cli("delineate", record, "--denoise", env=environment))
