"""Formats that libraries read, and those that are only recognised."""

import bz2
import gzip
import lzma
import struct
import sys
import zipfile

import bioread
import numpy as np
import openpyxl
import pytest
import soundfile

from fecgmon.errors import InputError
from fecgmon.readers import open_recording
from fecgmon.readers.discovery import find_records
from support.files import beating, write_csv

LEADS = beating(1500, 2)
TIMES = np.arange(len(LEADS)) / 250


def assert_holds(recording, expected=LEADS, fs=250, atol=1e-4):
    assert recording.fs == fs
    np.testing.assert_allclose(recording.read(), expected, atol=atol)


@pytest.mark.parametrize(("suffix", "module"), [("gz", gzip), ("bz2", bz2), ("xz", lzma)])
def test_compressed_text(tmp_path, suffix, module):
    packed = module.compress(write_csv(tmp_path / "plain", LEADS).read_text().encode("utf-16"))
    path = tmp_path / f"r.csv.{suffix}"
    path.write_bytes(packed)
    assert_holds(open_recording(path))
    assert (open_recording(path).name, find_records([tmp_path])) == ("r", [path])
    path.write_bytes(packed[:-300])
    with pytest.raises(InputError, match="damaged"):
        open_recording(path)


@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24", "FLOAT"])
def test_wav(tmp_path, subtype):
    soundfile.write(tmp_path / "r.wav", LEADS / 500, 250, subtype)
    assert_holds(open_recording(tmp_path / "r.wav"), LEADS / 500)


def test_a_sound_cards_rate_is_brought_within_the_monitors(tmp_path):
    soundfile.write(tmp_path / "r.wav", np.repeat(LEADS / 500, 6, axis=0), 44100)
    assert_holds(open_recording(tmp_path / "r.wav"), LEADS / 500, 7350)


def write_workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.active.append(["Recorded in week", 32])
    for name, values in sheets.items():
        sheet = book.create_sheet(name)
        for row in [["time", "a", "b"], *np.column_stack([TIMES, values])[:200].tolist()]:
            sheet.append([None if cell != cell else cell for cell in row])
    book.save(path)
    return path


def test_a_workbooks_sheet_of_samples_is_found(tmp_path):
    values = LEADS.copy()
    values[5, 1] = np.nan
    recording = open_recording(write_workbook(tmp_path / "r.xlsx", rest=values))
    assert_holds(recording, values[:200])
    assert "sheet 'rest' is read" in recording.describe()


def test_one_of_several_sheets_must_be_named(tmp_path):
    path = write_workbook(tmp_path / "r.xlsx", rest=LEADS, walk=-LEADS)
    with pytest.raises(InputError, match=r"'rest', 'walk'.*--channels"):
        open_recording(path)
    assert_holds(open_recording(path, "walk"), -LEADS[:200])
    assert_holds(open_recording(path, "Walk,b"), -LEADS[:200, 1:])


def write_xdf(path, *streams):
    """Each stream is a name, a type, a rate, stamps and values."""

    def chunk(tag, content):
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    content = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    for number, (name, kind, fs, times, values) in enumerate(streams, 1):
        count, own = values.shape[1], struct.pack("<I", number)
        listed = "".join(
            f"<channel><label>{name}{n}</label><unit>microvolts</unit></channel>"
            for n in range(count)
        )
        header = (
            f"<info><name>{name}</name><type>{kind}</type><channel_count>{count}</channel_count>"
            f"<nominal_srate>{fs}</nominal_srate><channel_format>float32</channel_format>"
            f"<desc><channels>{listed}</channels></desc></info>"
        )
        content += chunk(2, own + header.encode())
        rows = [struct.pack(f"<Bd{count}f", 8, t, *x) for t, x in zip(times, values, strict=True)]
        for first in range(0, len(rows), 100):
            part = rows[first : first + 100]
            content += chunk(3, own + struct.pack("<BI", 4, len(part)) + b"".join(part))
    path.write_bytes(gzip.compress(content) if path.suffix == ".xdfz" else content)
    return path


@pytest.mark.parametrize("name", ["r.xdf", "r.xdfz"])
@pytest.mark.parametrize("jitter_s", [0, 0.003])
def test_xdf_gives_the_stream_of_leads_with_its_gaps(tmp_path, name, jitter_s):
    times = 9000 + TIMES + (TIMES >= 4) + np.random.default_rng(0).uniform(0, jitter_s, len(TIMES))
    others = (
        ("belt", "Respiration", 250, times, LEADS),
        ("aim", "Gaze", 25, times[::10], LEADS[::10]),
    )
    recording = open_recording(
        write_xdf(tmp_path / name, *others, ("amp", "EEG", 250, times, LEADS))
    )
    assert (recording.lead_names, recording.unit) == (("amp0", "amp1"), "microvolts")
    assert_holds(recording, np.insert(LEADS, [1000] * 250, np.nan, axis=0))


def test_one_of_several_xdf_streams_must_be_named(tmp_path):
    streams = ("left", "EEG", 250, TIMES, LEADS), ("right", "EEG", 0, TIMES, -LEADS)
    path = write_xdf(tmp_path / "r.xdf", *streams)
    with pytest.raises(InputError, match="--channels 'left'"):
        open_recording(path)
    assert_holds(open_recording(path, "right"), -LEADS)


def test_an_xdf_file_cut_short_gives_what_is_there(tmp_path):
    path = write_xdf(tmp_path / "r.xdf", ("amp", "ECG", 250, TIMES, LEADS))
    path.write_bytes(path.read_bytes()[:-500])
    assert_holds(open_recording(path), LEADS[:1400])
    assert "damaged in part" in open_recording(path).describe()


@pytest.mark.parametrize("name", ["physio-3.9.1-c", "nojournal-5.0.1-c", "r42_test"])
def test_acq_as_in_bioread(data, name):
    path = data / f"formats/acq/{name}.acq"
    for number, channel in enumerate(bioread.read(str(path)).channels, 1):
        recording = open_recording(path, [number])
        assert recording.fs == channel.samples_per_second
        np.testing.assert_allclose(recording.read()[:, 0], channel.data, rtol=1e-6)
    assert open_recording(path).lead_names[0].startswith(("ECG", "EKG"))


@pytest.mark.parametrize(
    ("name", "start", "module"), [("r.xdf", b"XDF:", "pyxdf"), ("r.acq", b"\0\0-\0", "bioread")]
)
def test_a_damaged_file_and_a_missing_extra_are_named(tmp_path, monkeypatch, name, start, module):
    (tmp_path / name).write_bytes(start + b"\x01\x07\x02\x00" * 20)
    with pytest.raises(InputError, match="damaged"):
        open_recording(tmp_path / name)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=f"'{name[2:]}' extra"):
        open_recording(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "content", "remedy"),
    [
        ("r.adicht", b"\0\1\2", "LabChart.*export it as text"),
        ("r.vhdr", b"Brain Vision Data Exchange\n1,2,3\n4,5,6\n", "BrainVision.*MNE"),
        ("r.bin", b"PAR1\0\0", "Parquet.*CSV"),
        ("r.xls", b"\xd0\xcf\x11\xe0", "save it as .xlsx"),
        ("r.edf.gz", gzip.compress(b"0       X X X"), "unpack it"),
    ],
)
def test_other_known_formats_say_how_to_convert_them(tmp_path, name, content, remedy):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=remedy):
        open_recording(tmp_path / name)


def test_an_archive_is_not_taken_for_arrays(tmp_path):
    with zipfile.ZipFile(tmp_path / "r.zip", "w") as archive:
        archive.writestr("r.csv", "1,2\n")
    with pytest.raises(InputError, match="archive: unpack it"):
        open_recording(tmp_path / "r.zip")


def test_text_under_a_spreadsheets_name_is_read(tmp_path):
    assert_holds(open_recording(write_csv(tmp_path / "r.xls", LEADS)))
