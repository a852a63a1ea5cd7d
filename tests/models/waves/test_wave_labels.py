import math

import numpy as np
import pytest
import torch
import wfdb

from fecgmon.delineation.delineation import delineate
from fecgmon.delineation.inputs import MISSING, NONE, QRS, P, T
from fecgmon.events import Wave
from fecgmon_models.datasets import adult_records
from fecgmon_models.waves.data import Mark, ludb_leads, read_marks, sample_labels
from fecgmon_models.waves.lstm import WaveLSTM
from fecgmon_models.waves.scores import bound_errors_ms, confusion, labels_of, shares_right


@pytest.fixture(autouse=True)
def _data_folder(request, monkeypatch):
    if "data" in request.fixturenames:
        monkeypatch.setenv("FECGMON_DATA", str(request.getfixturevalue("data")))


def test_marks_with_two_peaks_no_onset_or_a_u_wave(tmp_path):
    symbols = list("(p)(V)(tt)(u)t)")
    wfdb.wrann("r", "q", 10 * np.arange(1, 16), symbols, write_dir=str(tmp_path))
    marks = read_marks(tmp_path / "r.q", scale=0.5)
    expected = [(P, 5, 10, 15), (QRS, 20, 25, 30), (T, 35, 40, 50), (T, math.nan, 70, 75)]
    np.testing.assert_array_equal(marks, expected)


def test_on_overlap_qrs_wins_and_then_p():
    marks = [Mark(T, 2, 3, 6), Mark(P, 5, 7, 9), Mark(QRS, 8, 10, 11)]
    labels = sample_labels(marks, 13, manual=False).tolist()
    assert labels == [NONE] * 2 + [T] * 3 + [P] * 3 + [QRS] * 4 + [NONE]


def test_what_a_cardiologist_did_not_mark_has_no_label():
    labels = sample_labels(
        [Mark(QRS, 200, 210, 220), Mark(T, math.nan, 280, 300)], 600, manual=True
    )
    assert labels[[50, 195, 210, 260, 290, 305, 500]].tolist() == [
        MISSING,
        NONE,
        QRS,
        MISSING,
        T,
        NONE,
        MISSING,
    ]


def test_scores_by_hand():
    counts = confusion(np.array([0, 0, 1, 2, 3, 3, MISSING]), np.array([0, 1, 1, 0, 3, 3, 2]))
    assert shares_right(counts).tolist() == [50, 100, 0, 100]
    found = [Wave(stream="", wave="P", lead=1, on=1.02, off=1.09, at=2)]
    errors = bound_errors_ms([Mark(P, 250, 260, 275), Mark(P, 500, 510, math.nan)], found)
    np.testing.assert_allclose(errors["P on"], [20, math.nan])
    np.testing.assert_allclose(errors["P off"], [-10])


def test_the_lstm_has_the_published_size():
    model = WaveLSTM(40)
    assert model(torch.zeros(2, 30, 40)).shape == (2, 4, 30)
    assert sum(p.numel() for p in model.parameters()) == 4 * 200 * (40 + 200 + 2) + 4 * 201


def test_the_shipped_network_on_unseen_qt_records(data):
    """A floor on each record's first 20 s; bench/methods/waves.py scores them whole."""
    counts = 0
    for header in adult_records(held_out=True)[::2]:
        signal = wfdb.rdrecord(str(header.with_suffix("")), sampto=5000, channels=[0]).p_signal
        truth = sample_labels(read_marks(header.with_suffix(".pu0")), 5000, manual=False)
        counts += confusion(truth, labels_of(delineate(signal, 250)[0], 5000))
    assert shares_right(counts).mean() > 85


def test_the_shipped_network_finds_the_qrs_bounds_of_unseen_ludb_records(data):
    errors = []
    for lead in ludb_leads(held_out=True)[::5]:
        found = bound_errors_ms(lead.marks, delineate(lead.signal[:, None], 250)[0])
        errors += found["QRS on"] + found["QRS off"]
    assert np.isfinite(errors).mean() > 0.97
    assert np.nanmedian(np.abs(errors)) <= 12
