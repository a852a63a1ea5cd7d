import numpy as np
import pytest

from fecgmon.readers import open_recording
from fecgmon.readers.labels import find_labels
from fecgmon.simulator import simulate

wfdb = pytest.importorskip("wfdb")  # This mutes the pandas warnings that importing it gives.


@pytest.mark.filterwarnings("ignore:The inplace keyword")
def test_it_writes_fecgsyndbs_layout(cli, tmp_path):
    flags = ("--case", "c5", "--snr", 6, "--seconds", 4, "--fetal-2-bpm", 170)
    result = cli("simulate", "--out", tmp_path, *flags)
    stem = tmp_path / "sub01" / "snr06dB" / "sub01_snr06dB_l1_c5"
    assert result.stdout.splitlines() == [str(stem)]
    names = {path.name.removeprefix(f"{stem.name}_") for path in stem.parent.iterdir()}
    hearts = ("mecg", "fecg1", "fecg2")
    assert names == {f"{heart}.qrs" for heart in hearts} | {
        f"{source}.{ending}"
        for source in (*hearts, "noise1", "noise2")
        for ending in ("hea", "dat")
    }

    made = simulate(4, case="c5", snr_db=6, subject=1, seed=1, leads=range(1, 35), fetal_2_bpm=170)
    record = wfdb.rdrecord(f"{stem}_mecg")
    assert (record.fs, record.sig_name) == (250, ["ECG"] * 34)
    np.testing.assert_allclose(record.p_signal, made.maternal, atol=0.1)
    digital = wfdb.rdrecord(f"{stem}_mecg", physical=False)
    assert digital.calc_checksum() == [checksum % 2**16 for checksum in digital.checksum]

    labels = wfdb.rdann(f"{stem}_mecg", "qrs").sample
    np.testing.assert_array_equal(labels, np.rint(made.maternal_beats * 250))

    twin, twin_labels = wfdb.rdrecord(f"{stem}_fecg2"), wfdb.rdann(f"{stem}_fecg2", "qrs").sample
    assert "nfetus:2" in twin.comments
    np.testing.assert_allclose(twin.p_signal, made.fetal_2, atol=0.1)
    np.testing.assert_array_equal(twin_labels, np.rint(made.fetal_2_beats * 250))

    recording = open_recording(stem, channels="1,19")
    np.testing.assert_allclose(recording.read(), made.mixture[:, [0, 18]], atol=0.1)
    np.testing.assert_allclose(find_labels(recording).fetal, made.fetal_beats, atol=0.0021)


def test_it_replaces_nothing_unless_told_to(cli, tmp_path):
    call = ("simulate", "--out", tmp_path, "--seconds", 2)
    assert cli(*call).returncode == 0
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.dat")}
    refused = cli(*call, "--case", "none", "--case", "c0", "--seed", 1)
    assert refused.returncode == 2
    assert "--overwrite" in refused.stderr
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.dat")} == before
    assert cli(*call, "--seed", 1, "--overwrite").returncode == 0
    assert all(path.read_bytes() != old for path, old in before.items())


@pytest.mark.parametrize("flag", [("--case", "c7"), ("--seconds", "nan")])
def test_a_wrong_flag_writes_nothing(cli, tmp_path, flag):
    result = cli("simulate", "--out", tmp_path, *flag)
    assert result.returncode == 2
    assert flag[0].removeprefix("--") in result.stderr
    assert not list(tmp_path.iterdir())
