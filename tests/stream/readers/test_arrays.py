import struct
import tracemalloc
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io.matlab
from scipy.io import loadmat, savemat

from fecgmon.errors import InputError
from fecgmon.readers import open_recording
from fecgmon.readers.arrays import mat5
from support.files import noise

VALUES = noise()
TIMES = np.arange(len(VALUES)) / 500
LABELS = ["thorax", "abd1", "abd2"]


def assert_reads(path, expected=VALUES, **options):
    recording = open_recording(path, **options)
    assert recording.fs == 500
    np.testing.assert_array_equal(recording.read(), expected.astype(np.float32))


def save_mat73(path, **variables):
    """As MATLAB does: a text header, axes in reverse, and text as UTF-16 codes."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            if isinstance(value, list):
                cells = []
                for text in value:
                    codes = np.array([[ord(char)] for char in text], np.uint16)
                    cells.append(file.create_dataset(f"#refs#/{text}", data=codes))
                    cells[-1].attrs["MATLAB_class"] = np.bytes_("char")
                file[name] = np.array([[cell.ref for cell in cells]], h5py.ref_dtype)
                file[name].attrs["MATLAB_class"] = np.bytes_("cell")
            else:
                file[name] = np.atleast_2d(value).T
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


SAVERS = {
    "r.npz": np.savez,
    "compressed.npz": np.savez_compressed,
    "r.MAT": lambda path, **variables: savemat(path, variables, appendmat=False),
    "compressed.mat": lambda path, **variables: savemat(path, variables, do_compression=True),
    "struct.mat": lambda path, **variables: savemat(path, {"rec": variables}),
    "v73.mat": save_mat73,
}


@pytest.mark.parametrize("name", SAVERS)
@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({"ecg": VALUES, "Fs": 500}, VALUES),
        ({"data": VALUES.T, "sampling_rate": 500.0, "peaks": np.arange(9)}, VALUES),
        ({"t": TIMES, "x": VALUES}, VALUES),
        ({"x": np.column_stack([TIMES, VALUES])}, VALUES),
        ({"abd1": VALUES[:, 0], "accel_x": VALUES[:, 1], "fs": 500}, VALUES[:, :1]),
        ({"x": VALUES, "labels": LABELS, "fs": 500}, VALUES[:, 1:]),
    ],
)
def test_variables_are_found(tmp_path, monkeypatch, name, variables, expected):
    monkeypatch.setattr(mat5, "_LARGE_BYTES", 2000)
    SAVERS[name](tmp_path / name, **variables)
    assert_reads(tmp_path / name, expected)


@pytest.mark.parametrize("version", ["4", "5"])
def test_small_mat_files(tmp_path, version):
    savemat(tmp_path / "r.mat", {"x": VALUES.T, "fs": 500.0}, format=version)
    assert_reads(tmp_path / "r.mat")


@pytest.mark.parametrize(
    "array", [VALUES, VALUES.T, VALUES.T.copy(), np.asfortranarray(VALUES), VALUES.astype(">f4")]
)
def test_npy_in_any_order_needs_a_rate(tmp_path, array):
    np.save(tmp_path / "r.npy", array)
    assert_reads(tmp_path / "r.npy", fs=500)
    with pytest.raises(InputError, match="--fs"):
        open_recording(tmp_path / "r.npy")


def test_structured_array(tmp_path):
    np.save(tmp_path / "r.npy", np.rec.fromarrays([TIMES, *VALUES.T], names=["time", *LABELS]))
    assert_reads(tmp_path / "r.npy", VALUES[:, 1:])


@pytest.mark.parametrize("name", ["rm.mat", "rm.info", "rm"])
def test_physionets_export_is_calibrated_by_its_info(tmp_path, name):
    digital = np.round(VALUES[:, :2] * [100, 50] + [0, 7]).astype(np.int16)
    digital[3, 0] = -32768
    savemat(tmp_path / "rm.mat", {"val": digital.T}, format="4")
    (tmp_path / "rm.info").write_text(
        "Source: record db/r\nSampling frequency: 500 Hz  Sampling interval: 0.002 sec\n"
        "Row\tSignal\tGain\tBase\tUnits\n1\tEHG 1\t100\t0\tuV\n2\tEHG 2\t50\t7\tuV\n"
    )
    expected = (digital - [0, 7]) / [100, 50]
    expected[3, 0] = np.nan
    assert_reads(tmp_path / name, expected)


MATLABS_OWN = Path(scipy.io.matlab.__file__).parent / "tests" / "data"


@pytest.mark.parametrize("kind", ["matrix", "minus", "multi", "stringarray", "unicode"])
def test_files_that_matlab_wrote_read_as_in_scipy(kind):
    paths = sorted(MATLABS_OWN.glob(f"test{kind}_[67].*.mat"))  # Of both byte orders.
    if not paths:
        pytest.skip("SciPy is installed without its test files")
    for path in paths:
        expected = {name: own for name, own in loadmat(path).items() if name[0] != "_"}
        variables = mat5.mat5_variables(path)
        assert variables.keys() == expected.keys()
        for name, own in variables.items():
            if isinstance(own, list):
                assert own == [text.strip(" ") for text in expected[name]]
            else:
                np.testing.assert_array_equal(own.read(0, own.rows).T, expected[name])


@pytest.mark.parametrize(
    ("offset", "word"),
    [(176, 0), (176, 14), (176, 200), (140, 1 << 31), (160, 1 << 30), (180, 1 << 31)],
    ids=["no type", "no number", "unknown type", "flags' size", "shape", "values' size"],
)
def test_a_mat_file_with_a_damaged_tag_is_refused(tmp_path, offset, word):
    savemat(tmp_path / "r.mat", {"x": VALUES})
    with (tmp_path / "r.mat").open("r+b") as file:
        file.seek(offset)
        file.write(struct.pack("<I", word))
    with pytest.raises(InputError, match="damaged"):
        open_recording(tmp_path / "r.mat", fs=500)


def test_an_npy_header_cannot_claim_gigabytes(tmp_path):
    (tmp_path / "r.npy").write_bytes(b"\x93NUMPY\2\0\xff\xff\xff\xff{}")
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="damaged"):
            open_recording(tmp_path / "r.npy", fs=500)
        assert tracemalloc.get_traced_memory()[1] < 1e7
    finally:
        tracemalloc.stop()


class Touches:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_nothing_is_unpickled(tmp_path):
    objects = np.array([Touches(tmp_path / "unpickled")])
    np.save(tmp_path / "r.npy", objects)
    with pytest.raises(InputError, match="pickled"):
        open_recording(tmp_path / "r.npy", fs=500)
    np.savez(tmp_path / "r.npz", x=VALUES, fs=500, extra=objects)
    assert_reads(tmp_path / "r.npz")
    assert not (tmp_path / "unpickled").exists()


@pytest.mark.parametrize("name", SAVERS)
def test_a_file_cut_short_is_refused(tmp_path, name):
    SAVERS[name](tmp_path / name, x=VALUES, fs=500)
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:1500])
    with pytest.raises(InputError, match=r"damaged|cut short"):
        open_recording(tmp_path / name)
