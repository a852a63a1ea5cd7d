import json

import numpy as np
import pytest

from fecgmon.settings import Settings
from fecgmon.simulator import simulate
from fecgmon.simulator.layout import stem_path, write_simulation
from fecgmon_tools.evaluation.trial import score_record


@pytest.fixture
def stem(tmp_path):
    path = stem_path(tmp_path / "cohort", 1, 12, 1, "c0")
    made = simulate(12, leads=range(1, 35), fetal_bpm=140, maternal_bpm=80)
    write_simulation(made, path, {})
    return path


def test_a_folder_is_scored_past_unreadable_and_unlabelled_records(cli, tmp_path, stem):
    folder = tmp_path / "cohort"
    (folder / "broken.edf").write_bytes(b"not an EDF file")
    table = np.column_stack([np.arange(500) / 250, np.sin(np.arange(500))])
    np.savetxt(folder / "bare.csv", table, delimiter=",", header="time,lead", comments="")

    result = cli("evaluate", folder, "--plots", tmp_path / "plots", "--jobs", 2)

    assert result.returncode == 2
    assert "broken.edf" in result.stderr
    assert "bare.csv has no labels" in result.stderr
    assert "Traceback" not in result.stderr
    rows = {row["type"]: row for row in map(json.loads, result.stdout.splitlines())}
    assert set(rows) == {"score", "group", "calibration", "summary"}
    assert rows["score"]["record"] == stem.name
    assert (rows["group"]["case"], rows["group"]["snr_db"]) == ("c0", 12)
    assert rows["summary"]["f1"] == rows["score"]["f1"] > 80
    assert rows["summary"]["maternal_correlation"] > 0.8
    plots = sorted(path.name for path in (tmp_path / "plots").iterdir())
    assert plots == [f"01-{stem.name}.png", "summary-simulated.png"]


def test_each_lead_scores_as_that_channel_alone_does(stem):
    first, second = score_record(stem, Settings(), channels="8,19", each_lead=True)
    (alone,) = score_record(stem, Settings(), channels="19")
    assert first.name != second.name
    np.testing.assert_array_equal(second.outcome.fetal_beats, alone.outcome.fetal_beats)
    assert second.fetal_waveform == pytest.approx(alone.fetal_waveform)


def test_plots_are_not_replaced_unasked(cli, tmp_path, stem):
    (tmp_path / "summary-simulated.png").write_text("mine")
    result = cli("evaluate", stem, "--plots", tmp_path)
    assert (result.returncode, result.stdout) == (2, "")
    assert "--overwrite" in result.stderr
    assert (tmp_path / "summary-simulated.png").read_text() == "mine"
