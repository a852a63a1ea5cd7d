import numpy as np
import pytest
import wfdb

from fecgmon.errors import InputError
from fecgmon.readers import open_recording
from fecgmon.readers import recording as recording_module
from support.files import noise, write_wfdb


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    """Blocks then begin in the middle of packed groups."""
    monkeypatch.setattr(recording_module, "_BLOCK_VALUES", 35)


def same_as_wfdb_python(header):
    expected = wfdb.rdrecord(str(header.with_suffix(""))).p_signal
    np.testing.assert_array_equal(open_recording(header).read(), expected.astype(np.float32))


@pytest.mark.parametrize("fmt", [8, 16, 24, 32, 61, 80, 160, 212, 310, 311])
def test_any_bytes_decode_as_in_wfdb_python(tmp_path, fmt):
    (tmp_path / "r.dat").write_bytes(np.random.default_rng(fmt).bytes(2400))
    if fmt in (310, 311):  # Their spare bits must be clear.
        words = np.fromfile(tmp_path / "r.dat", "<u4")
        (words & (0xFFFEFFFE if fmt == 310 else 0x3FFFFFFF)).tofile(tmp_path / "r.dat")
    lines = [f"r.dat {fmt}+12 20(3)/uV 10 0 {n} 0 0 abd{n}\n" for n in range(5)]
    (tmp_path / "r.hea").write_text("r 5 250 101\n" + "".join(lines))
    same_as_wfdb_python(tmp_path / "r.hea")


@pytest.mark.parametrize("fmt", ["16", "80", "212", "508", "516", "524"])
def test_written_records_with_missing_samples(tmp_path, fmt):
    values = noise(101)
    values[7, 1] = np.nan
    header = write_wfdb(tmp_path / "r", values, fmt=fmt, gain=0.25)
    same_as_wfdb_python(header)
    assert np.isnan(open_recording(header).read()[7, 1])


def test_skew_and_defaults(tmp_path):
    np.arange(40, dtype="<i2").tofile(tmp_path / "r.dat")
    (tmp_path / "r.hea").write_text("r 2 250\nr.dat 16\nr.dat 16:2\n")
    recording = open_recording(tmp_path / "r")
    assert (recording.unit, recording.samples) == ("mV", 20)
    expected = [[0, 5], [34, 39], [36, np.nan]]
    np.testing.assert_allclose(recording.read()[[0, 17, 18]] * 200, expected, rtol=1e-6)


def test_slower_leads_are_interpolated_and_units_converted(tmp_path):
    frames = np.arange(30)
    np.column_stack([4 * frames, 4 * frames + 2, 4 * frames]).astype("<i2").tofile(
        tmp_path / "r.dat"
    )
    signals = "r.dat 16x2 1/uV 16 0 0 0 0 abd1\nr.dat 16 1000/mV 16 0 0 0 0 abd2\n"
    (tmp_path / "r.hea").write_text("r 2 250 30\n" + signals)
    recording = open_recording(tmp_path / "r.hea")
    assert (recording.fs, recording.unit) == (500, "uV")
    np.testing.assert_allclose(recording.read()[:-1].T, [2 * np.arange(59)] * 2, rtol=1e-6)
    assert open_recording(tmp_path / "r.hea", "abd2").fs == 250


def test_segments_with_a_gap_and_a_changing_layout(tmp_path):
    write_wfdb(tmp_path / "one", noise(30, 2), names=["abd1", "abd2"])
    write_wfdb(tmp_path / "two", noise(20, 1, seed=1), names=["abd2"], gain=10.0)
    layout = "".join(f"~ 0 100/uV 16 0 0 0 0 abd{n}\n" for n in (1, 2))
    (tmp_path / "r_layout.hea").write_text("r_layout 2 250 0\n" + layout)
    (tmp_path / "r.hea").write_text("r/4 2 250 60\nr_layout 0\none 30\n~ 10\ntwo 20\n")
    same_as_wfdb_python(tmp_path / "r.hea")
    assert 40 in [block.start for block in open_recording(tmp_path / "r").blocks()]
    (tmp_path / "fixed.hea").write_text("fixed/2 2 250 60\none 30\none 30\n")
    same_as_wfdb_python(tmp_path / "fixed.hea")


def test_segments_match_repeated_names_in_order_and_bring_their_units_along(tmp_path):
    np.arange(6, dtype="<i2").tofile(tmp_path / "one.dat")
    lines = [f"one.dat 16 1/{unit} 16 0 0 0 0 ECG\n" for unit in ("uV", "mV")]
    (tmp_path / "one.hea").write_text("one 2 250 3\n" + "".join(lines))
    (tmp_path / "r_layout.hea").write_text("r_layout 3 250 0\n" + "~ 0 1/uV 16 0 0 0 0 ECG\n" * 3)
    (tmp_path / "r.hea").write_text("r/2 3 250 3\nr_layout 0\none 3\n")
    np.testing.assert_allclose(open_recording(tmp_path / "r").read()[1], [2, 3000, np.nan])


@pytest.mark.parametrize(
    ("second", "cause"),
    [("two 1 500 9\none.dat 16\n", "two is at 500 Hz"), ("two/1 1 250 9\none 9\n", "itself")],
)
def test_a_segment_that_does_not_fit_is_refused(tmp_path, second, cause):
    write_wfdb(tmp_path / "one", noise(9, 1))
    (tmp_path / "two.hea").write_text(second)
    (tmp_path / "r.hea").write_text("r/2 1 250 18\none 9\ntwo 9\n")
    with pytest.raises(InputError, match=rf"r\.hea: .*{cause}"):
        open_recording(tmp_path / "r").read()


@pytest.mark.parametrize("named", ["R.HEA", "R.DAT", "R", "r.hea"])
def test_upper_case_files(tmp_path, named):
    write_wfdb(tmp_path / "r", noise())
    for path in list(tmp_path.iterdir()):
        path.rename(path.with_name(path.name.upper()))
    np.testing.assert_allclose(open_recording(tmp_path / named).read(), noise(), rtol=1e-6)


def test_a_file_cut_short_gives_what_is_there_and_says_so(tmp_path):
    header = write_wfdb(tmp_path / "r", noise())
    (tmp_path / "r.dat").write_bytes((tmp_path / "r.dat").read_bytes()[:603])
    assert "100 of 500" in open_recording(header).describe()
    np.testing.assert_allclose(open_recording(header).read(), noise()[:100], rtol=1e-6)


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("r 1\nr.dat 16\n", "--fs"),
        ("r 1 250\nother.dat 16\n", "other.dat"),
        ("r 1 250\nr.dat 99\n", "format 99"),
        ("r 1 250\nr.dat 516\n", "FLAC"),
        ("r 2 250\nr.dat 16\n", "1 of its 2"),
        ("r 1 250\nr.dat 16 much\n", "damaged"),
        ("r/1 1 250\ngone 10\n", "segment gone"),
        ("", "damaged"),
    ],
)
def test_bad_headers_name_the_cause(tmp_path, header, cause):
    (tmp_path / "r.dat").write_bytes(bytes(100))
    (tmp_path / "r.hea").write_text(header)
    with pytest.raises(InputError, match=cause):
        open_recording(tmp_path / "r.hea")


@pytest.mark.parametrize("folder", ["old/", "/data/2024/", "C:\\ecg\\"])
def test_a_folder_in_the_headers_names_is_where_the_files_were(tmp_path, folder):
    values = noise()
    header = write_wfdb(tmp_path / "100", values)
    lines = header.read_text().splitlines()
    header.write_text("".join(f"{folder}{line}\n" for line in lines))
    np.testing.assert_allclose(open_recording(header).read(), values, atol=1e-4)


@pytest.mark.parametrize(
    "header",
    [
        "r 1 250 9\nr.dat 16 10(HUGE)/uV",
        "r 1 250 9\nr.dat 8 10/uV 12 0 HUGE",
        "r 1 250 9\nr.dat 16x99999999 10/uV",
        "r 1 250 9\nr.dat 16 nan/uV",
        "r/1 1 250 9\ns HUGE",
        "r/2 1 250 9\ns 9\ns -9",
    ],
)
def test_a_number_beyond_reason_is_damage(tmp_path, header):
    write_wfdb(tmp_path / "s", noise(9, 1))
    (tmp_path / "r.dat").write_bytes(bytes(18))
    (tmp_path / "r.hea").write_text(header.replace("HUGE", "9" * 400))
    with pytest.raises(InputError, match="damaged"):
        open_recording(tmp_path / "r.hea")
