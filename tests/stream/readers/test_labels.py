import numpy as np
import pytest
import wfdb
from scipy.io import savemat

from fecgmon.errors import InputError
from fecgmon.readers import open_recording
from fecgmon.readers.annotations import encode_annotations
from fecgmon.readers.discovery import find_records
from fecgmon.readers.labels import find_labels, find_twin_beats
from fecgmon.readers.scalp import find_scalp
from fecgmon.readers.true_sources import read_sources
from support.files import noise, write_csv, write_wfdb

STEM = "sub01_snr06dB_l1_c5"
SOURCES = {
    name: noise(300, 34, seed) for seed, name in enumerate(["mecg", "fecg1", "fecg2", "noise1"])
}
USUAL = np.array([1, 8, 11, 14, 19, 22, 25, 32]) - 1


def annotate(folder, record, extension, samples, **options):
    options.setdefault("symbol", ["N"] * len(samples))
    wfdb.wrann(record, extension, np.array(samples), write_dir=str(folder), **options)


@pytest.fixture(scope="module")
def simulation(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulation")
    for name, values in SOURCES.items():
        (values * 100).round().astype("<i2").tofile(folder / f"{STEM}_{name}.dat")
        signal = f"{STEM}_{name}.dat 16 100(0)/nu 0 0 0 0 0 ECG\n"
        header = f"{STEM}_{name} 34 250 300\n{signal * 34}#nfetus:2\n#nnoise:2\n"
        (folder / f"{STEM}_{name}.hea").write_text(header)
    annotate(folder, f"{STEM}_fecg1", "qrs", [25, 125], fs=250)
    annotate(folder, f"{STEM}_fecg2", "qrs", [75], fs=250)
    annotate(folder, f"{STEM}_mecg", "qrs", [50], fs=250)
    return folder


@pytest.mark.parametrize("ending", ["", "_mecg.hea", "_noise1.dat", "_fecg1.qrs", "_fecg2"])
def test_any_file_of_a_simulation_gives_the_sum_of_its_sources(simulation, ending):
    recording = open_recording(simulation / (STEM + ending))
    assert (recording.name, recording.simulated) == (STEM, True)
    assert "noise2, which is missing" in recording.describe()
    np.testing.assert_allclose(recording.read(), sum(SOURCES.values())[:, USUAL], atol=1e-4)


def test_a_simulations_labels_and_sources(simulation):
    assert find_records([simulation, simulation / f"{STEM}_mecg.dat"]) == [simulation / STEM]
    recording = open_recording(simulation / STEM, "19")
    assert [beats.tolist() for beats in find_labels(recording)] == [[0.1, 0.5], [0.2]]
    assert find_twin_beats(recording).tolist() == [0.3]
    fetal, maternal, case, snr_db, twins = read_sources(recording)
    expected = [SOURCES[name][:, [18]] for name in ("fecg1", "fecg2")]
    np.testing.assert_allclose(twins, expected, atol=1e-4)
    assert (case, snr_db) == ("c5", 6)
    np.testing.assert_allclose(fetal[:, 0], (SOURCES["fecg1"] + SOURCES["fecg2"])[:, 18], atol=1e-4)
    np.testing.assert_allclose(maternal[:, 0], SOURCES["mecg"][:, 18], atol=1e-4)


def test_the_mat_edition(tmp_path):
    parts = dict(zip(["mECG", "fECG", "noise1", "noise2"], noise(300, 4).T, strict=True))
    path = tmp_path / "snr03dB" / "I1_C1.mat"
    path.parent.mkdir()
    savemat(path, {**parts, "mECG_QRS": [1, 251], "fECG_QRS": [26]})
    recording = open_recording(path)
    assert recording.fs == 250
    np.testing.assert_allclose(recording.read()[:, 0], sum(parts.values()), atol=1e-4)
    assert [beats.tolist() for beats in find_labels(recording)] == [[0.1], [0, 1]]
    sources = read_sources(recording)
    assert sources[2:4] == ("c1", 3)
    np.testing.assert_allclose(sources.fetal[:, 0], parts["fECG"], atol=1e-4)


def cell(*arrays):
    cells = np.empty(len(arrays), object)
    cells[:] = arrays
    return cells


@pytest.mark.parametrize("has_mixture", [True, False])
def test_the_toolboxs_struct_gives_the_mixture_alone(tmp_path, has_mixture):
    maternal, first, second, hum = (noise(300, 6, seed).T for seed in range(4))
    mixture = maternal + first + second + hum
    out = {"mecg": maternal, "fecg": cell(first, second), "noise": cell(hum), "param": {"fs": 500}}
    out |= {"mqrs": [1, 251], "fqrs": cell(np.array([26, 51]), np.array([101, 151, 201]))}
    savemat(tmp_path / "r.mat", {"out": out | ({"mixture": mixture} if has_mixture else {})})
    recording = open_recording(tmp_path / "r.mat")
    np.testing.assert_allclose(recording.read(), mixture.T, atol=1e-3)
    labels = [own.tolist() for own in (*find_labels(recording), find_twin_beats(recording))]
    assert labels == [[0.05, 0.1], [0, 0.5], [0.2, 0.3, 0.4]]
    np.testing.assert_allclose(read_sources(recording).fetuses, [first.T, second.T], atol=1e-4)


def test_annotations_are_written_as_wfdb_python_reads_them(tmp_path):
    (tmp_path / "r.waves").write_bytes(
        encode_annotations([(0, 39, 0), (0, 24, 3), (5000, 1, 3), (200_000, 40, 0)], 360.0)
    )
    read = wfdb.rdann(str(tmp_path / "r"), "waves")
    assert (read.fs, read.symbol) == (360, ["(", "p", "N", ")"])
    assert (read.sample.tolist(), read.chan.tolist()) == ([0, 0, 5000, 200_000], [0, 3, 3, 0])


def test_a_second_twins_labels(tmp_path):
    recording = open_recording(write_wfdb(tmp_path / "r", noise()))
    assert find_twin_beats(recording) is None
    annotate(tmp_path, "r", "twin", [50])
    (tmp_path / "r.twin").rename(tmp_path / "r.fqrs2")
    assert find_twin_beats(recording).tolist() == [0.2]


@pytest.mark.parametrize("place", ["labour/r", "labour/r_scalp", "labour-scalp/r_scalp"])
def test_the_scalp_lead_is_found(tmp_path, place):
    values = noise()
    for folder in ("labour", "labour-scalp"):
        (tmp_path / folder).mkdir()
    header = write_wfdb(tmp_path / "labour/r", values)
    assert find_scalp(open_recording(header)) is None
    write_wfdb(tmp_path / place, values, names=["abd1", "Direct_1", "abd2"])
    scalp = find_scalp(open_recording(header, fs=500))
    assert scalp.fs == 500
    np.testing.assert_allclose(scalp.read(), values[:, [1]], atol=1e-4)


def test_only_beats_are_labels_and_they_follow_an_overridden_rate(tmp_path):
    header = write_wfdb(tmp_path / "r", noise())
    annotate(
        tmp_path, "r", "fqrs", [0, 9, 100_000], symbol=["N", "+", "V"], aux_note=["", "(N", ""]
    )
    assert find_labels(open_recording(header)).fetal.tolist() == [0, 400]
    assert find_labels(open_recording(header, fs=500)).fetal.tolist() == [0, 200]
    assert read_sources(open_recording(header)) is None


@pytest.mark.parametrize(("first", "heart"), [("Direct_1", "fetal"), ("Thorax_1", "maternal")])
def test_whose_beats_a_plain_qrs_marks(tmp_path, first, heart):
    header = write_wfdb(tmp_path / "r", noise(), names=[first, "abd1", "abd2"])
    annotate(tmp_path, "r", "qrs", [250])
    labels = find_labels(open_recording(header))._asdict()
    assert [name for name, beats in labels.items() if beats is not None] == [heart]


def test_labels_in_text_must_be_indices(tmp_path):
    recording = open_recording(write_csv(tmp_path / "r.csv", noise()))
    (tmp_path / "r.fqrs.txt").write_text("25\r\n125\r\n")
    assert find_labels(recording).fetal.tolist() == [0.1, 0.5]
    (tmp_path / "r.fqrs.txt").write_text("0.1\n0.5\n")
    with pytest.raises(InputError, match="not times"):
        find_labels(recording)


def test_folders_give_each_record_once(tmp_path):
    (tmp_path / "deep").mkdir()
    records = [write_csv(tmp_path / "a.CSV", noise()), write_wfdb(tmp_path / "deep" / "b", noise())]
    for name in ("README.txt", "a.fqrs.txt", "._a.csv", "notes.pdf"):
        (tmp_path / name).write_text("1")
    assert find_records([tmp_path, tmp_path / "gone"]) == [*records, tmp_path / "gone"]
    (tmp_path / "empty").mkdir()
    with pytest.raises(InputError, match="no recording"):
        find_records([tmp_path / "empty"])
