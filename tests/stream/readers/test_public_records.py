import edfio
import numpy as np
import pytest
import wfdb
from scipy.signal import find_peaks

from fecgmon.readers import open_recording
from fecgmon.readers.labels import find_labels
from fecgmon.readers.true_sources import read_sources


@pytest.mark.parametrize(
    ("record", "leads", "fs", "labelled"),
    [
        ("adfecgdb/r01.edf", [f"Abdomen_{n}" for n in range(1, 5)], 1000, ["fetal"]),
        ("nifecgdb/ecgca900.edf", [f"Abdomen_{n}" for n in range(1, 4)], 1000, ["maternal"]),
        ("nifeadb/ARR_07", [f"Abdomen_{n}" for n in range(1, 6)], 500, []),
        ("ninfea/12.dat", [f"uni_abd{n}" for n in range(1, 25)], 2048, []),
        ("cinc2013/set-a/a02", [f"AECG{n}" for n in range(1, 5)], 1000, ["fetal", "maternal"]),
        ("icelandic/ice001_l_1of1m.mat", sorted(f"EHG{n}" for n in range(1, 17)), 200, []),
        ("daisy/foetal_ecg.dat", [f"abdomen_{n}" for n in range(1, 6)], 250, []),
        ("fecgsyndb/sample_ch19_1min.npz", ["mix"], 250, ["fetal"]),
        ("formats/openbci/gui-old.txt", [f"EXG Channel {n}" for n in range(8)], 250, []),
        ("formats/openbci/gui-v6.txt", [f"EXG Channel {n}" for n in range(8)], 250, []),
    ],
)
def test_leads_rate_and_labels(data, record, leads, fs, labelled):
    recording = open_recording(data / record)
    assert (list(recording.lead_names), recording.fs) == (leads, fs)
    labels = find_labels(recording)._asdict()
    assert [heart for heart, beats in labels.items() if beats is not None] == labelled


def test_the_text_form_of_a_record_is_the_record(data):
    text = open_recording(data / "cinc2013/set-a-text/a18.csv")
    binary = open_recording(data / "cinc2013/set-a/a18.hea")
    np.testing.assert_array_equal(text.read(), binary.read())
    np.testing.assert_array_equal(find_labels(text).fetal, find_labels(binary).fetal)


@pytest.mark.parametrize("name", ["a103l", "mixedsignals", "test01_00s", "v102s"])
def test_wfdb_as_in_wfdb_python(data, name):
    path = data / "formats/wfdb" / name
    for number, expected in enumerate(wfdb.rdrecord(str(path), smooth_frames=False).e_p_signal, 1):
        np.testing.assert_allclose(open_recording(path, [number]).read()[:, 0], expected, 1e-6)


@pytest.mark.parametrize(
    "name", ["test_generator.bdf", "test_uneven_samp.edf", "test_subsecond.edf", "test.bdf"]
)
def test_edf_as_in_edfio(data, name):
    path = data / "formats/edf" / name
    file = (edfio.read_bdf if name.endswith("bdf") else edfio.read_edf)(path)
    for number, signal in enumerate(file.signals[:5], 1):
        recording = open_recording(path, [number])
        assert recording.fs == pytest.approx(signal.sampling_frequency)
        np.testing.assert_allclose(recording.read()[:, 0], signal.data, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("record", ["adfecgdb/r10.edf", "nifecgdb/ecgca900.edf"])
def test_annotations_as_in_wfdb_python(data, record):
    (beats,) = (own for own in find_labels(open_recording(data / record)) if own is not None)
    np.testing.assert_allclose(beats * 1000, wfdb.rdann(str(data / record), "qrs").sample)


def test_the_simulated_minutes_labels_lie_on_its_fetal_peaks(data):
    recording = open_recording(data / "fecgsyndb/sample_ch19_1min.npz")
    size = np.abs(read_sources(recording).fetal[:, 0])
    peaks = find_peaks(size, distance=70)[0] / 250
    np.testing.assert_allclose(find_labels(recording).fetal, peaks, atol=0.025)
