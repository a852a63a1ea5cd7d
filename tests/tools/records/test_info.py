import json

import numpy as np

from fecgmon_tools.records.describing import print_records, print_system
from support.files import noise, write_csv


def test_a_record_as_json(cli, tmp_path):
    names = ["scalp", "abd (mV)", "accel x"]
    path = write_csv(tmp_path / "r.csv", noise(), names=names, rows=np.r_[:250, 300:500])
    (tmp_path / "r.fqrs.txt").write_text("10 20")
    done = cli("info", path, tmp_path / "gone")
    assert (done.returncode, done.stderr) == (2, f"fecgmon: {tmp_path / 'gone'}: no such file\n")
    facts = json.loads(done.stdout)
    assert [channel["kind"] for channel in facts["channels"]] == ["scalp", "abdominal", "other"]
    assert (facts["leads"], facts["unit"], facts["fs"], facts["seconds"]) == (["abd"], "mV", 250, 2)
    assert (facts["gaps"], facts["labels"]) == ([{"t": 1, "seconds": 0.2}], {"fetal": 2})


def test_a_record_with_no_lead_is_described_and_its_names_stay_text(tmp_path, capsys):
    path = write_csv(tmp_path / "r.csv", noise(leads=1), names=["chest\x1b[2J"])
    assert print_records([path], None, None, as_json=False) == 0
    shown = capsys.readouterr().out
    assert "0 are taken" in shown
    assert "--channels" in shown
    assert r"chest\x1b[2J" in shown


def test_the_system_names_the_provider_in_use(capsys):
    print_system("cpu", as_json=True)
    assert json.loads(capsys.readouterr().out)["provider"] == "CPUExecutionProvider"
    print_system("cpu", as_json=False)
    assert "provider   CPUExecutionProvider" in capsys.readouterr().out
