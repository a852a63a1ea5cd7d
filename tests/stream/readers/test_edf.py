import numpy as np
import pytest

from fecgmon.errors import InputError
from fecgmon.readers import open_recording
from support.files import noise, write_edf

VALUES = noise(1000, 4)
LABELS = ("Direct_1", "Thorax_1", "Abdomen_1", "Abdomen_2")
SIGNALS = {label: (values, 250) for label, values in zip(LABELS, VALUES.T, strict=True)}


@pytest.mark.parametrize("name", ["r.edf", "R.EDF", "r.bdf", "r.rec"])
def test_only_abdominal_leads_are_taken(tmp_path, name):
    recording = open_recording(write_edf(tmp_path / name, SIGNALS, annotations=()))
    assert (recording.lead_names, recording.fs, recording.unit) == (LABELS[2:], 250, "uV")
    np.testing.assert_allclose(recording.read(), VALUES[:, 2:], atol=1e-4)


def test_other_choices_of_leads(tmp_path):
    path = write_edf(tmp_path / "r.edf", SIGNALS, annotations=())
    assert open_recording(path, leads="ecg").lead_names == LABELS[1:]
    assert open_recording(path, leads="all").lead_names == LABELS
    assert open_recording(path, "abdomen_2, 1").lead_names == ("Abdomen_2", "Direct_1")
    assert open_recording(path, [3], fs=500).seconds == 2
    for channels, cause in (
        ("5", "no channel '5'"),
        ("0", "1 .Direct_1"),
        ("3,Abdomen_1", "twice"),
    ):
        with pytest.raises(InputError, match=cause):
            open_recording(path, channels)


def test_scalp_and_chest_leads_are_not_taken_even_when_alone(tmp_path):
    path = write_edf(tmp_path / "r.edf", {label: SIGNALS[label] for label in LABELS[:2]})
    with pytest.raises(InputError, match="--channels"):
        open_recording(path)


def test_a_tocogram_is_no_lead_but_opens_beside_them(tmp_path):
    path = write_edf(
        tmp_path / "r.edf", {"TOCO": (np.arange(16.0), 4), "ECG": SIGNALS["Abdomen_1"]}
    )
    path.write_bytes(path.read_bytes().replace(b"uV      uV  ", b"mV      uV  "))
    assert open_recording(path).lead_names == ("ECG",)
    both = open_recording(path, "toco,ecg")
    assert (both.fs, both.unit) == (250, "uV")
    np.testing.assert_allclose(both.read()[:, 1], VALUES[:, 2], atol=1e-4)
    np.testing.assert_allclose(both.read()[::250, 0], [0, 4, 8, 12], atol=1e-2)


def discontinuous(tmp_path, last_onset):
    content = write_edf(tmp_path / "r.edf", SIGNALS, annotations=()).read_bytes()
    content = content.replace(b"EDF+C", b"EDF+D").replace(b"+3\x14\x14", last_onset + b"\x14\x14")
    (tmp_path / "r.edf").write_bytes(content)
    return tmp_path / "r.edf"


def test_a_discontinuous_file_has_gaps(tmp_path):
    recording = open_recording(discontinuous(tmp_path, b"+7"))
    assert [(start, len(x)) for start, x in recording.blocks()] == [(0, 750), (1750, 250)]
    assert np.isnan(recording.read()[750:1750]).all()
    np.testing.assert_allclose(recording.read()[1750:], VALUES[750:, 2:], atol=1e-4)


def test_overlapping_records_are_refused(tmp_path):
    with pytest.raises(InputError, match="record 4 begins before"):
        open_recording(discontinuous(tmp_path, b"+1"))


def test_an_unfinished_file_gives_its_whole_records(tmp_path):
    path = write_edf(tmp_path / "r.edf", SIGNALS)
    content = path.read_bytes()
    path.write_bytes(content[:-5])
    assert "3 of 4" in open_recording(path).describe()
    path.write_bytes(content[:236] + b"-1      " + content[244:])
    assert open_recording(path).samples == 1000
    path.write_bytes(content[:700])
    with pytest.raises(InputError, match="header is cut short"):
        open_recording(path)


def test_records_beyond_the_headers_count_are_read(tmp_path):
    path = write_edf(tmp_path / "r.edf", SIGNALS)
    content = path.read_bytes()
    path.write_bytes(content[:236] + b"2       " + content[244:])
    np.testing.assert_allclose(open_recording(path).read(), VALUES[:, 2:], atol=1e-4)
    assert "counts 2 data records, but 4" in open_recording(path).describe()


@pytest.mark.parametrize("start", [b"BIOSEMI ", b"?BIOSEMI", b"0       "])
def test_24_bits_are_known_without_their_mark(tmp_path, start):
    content = write_edf(tmp_path / "r.bdf", SIGNALS).read_bytes()
    (tmp_path / "r.rec").write_bytes(start + content[8:192] + b" " * 44 + content[236:])
    np.testing.assert_allclose(open_recording(tmp_path / "r.rec").read(), VALUES[:, 2:], atol=1e-4)
