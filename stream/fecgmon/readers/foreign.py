"""Formats that are known but not read, and how to convert each."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from fecgmon.errors import InputError

_BY_MNE = "convert it with MNE, as by mne.io.read_raw(PATH).export('out.edf')"
_BY_BIOSIG = "convert it with BioSig, as by save2gdf -f=EDF PATH out.edf"
_AS_SHEET = "save it as .xlsx or CSV"
_UNPACK = "unpack it first"
_NO_SIGNAL = "it has no samples, so export the recording as EDF or CSV"
#: What it is, its extensions, what its content starts with, and the way out.
_FORMATS: tuple[tuple[str, str, tuple[bytes, ...], str], ...] = (
    ("a LabChart document", "adicht adidat adibin", (b"CFWB",), "export it as text or MATLAB"),
    ("a BrainVision recording", "vhdr vmrk eeg", (b"Brain Vision", b"BrainVision"), _BY_MNE),
    ("an EEG recording that MNE reads", "fif cnt mff nedf", (), _BY_MNE),
    ("a GDF recording", "gdf", (b"GDF ",), _BY_MNE),
    ("an SCP-ECG, MFER or ISHNE recording", "scp mwf", (b"ISHNE1.0",), _BY_BIOSIG),
    ("XML", "xml", (b"<?xml",), f"if it is an HL7 annotated ECG, {_BY_BIOSIG}"),
    ("DICOM", "dcm", (), "save pydicom.dcmread(PATH).waveform_array(0) with numpy.save"),
    ("a Spike2 recording", "smr smrx", (), "export it from Spike2 as text or MATLAB"),
    ("a LabVIEW TDMS file", "tdms", (b"TDSm",), "save nptdms.TdmsFile(PATH).as_dataframe() as CSV"),
    ("EEGLAB's samples", "fdt", (), "name the .set file beside it"),
    ("a cardiotocogram", "fhr", (), "it holds no ECG, so give it to `fecgmon trace`"),
    ("an old Excel workbook", "xls xlsb", (b"\xd0\xcf\x11\xe0",), _AS_SHEET),
    ("a spreadsheet of another kind", "ods numbers", (), _AS_SHEET),
    ("a Parquet table", "parquet", (b"PAR1",), "save pandas.read_parquet(PATH) as CSV"),
    ("an Arrow table", "feather arrow", (b"ARROW1",), "save pandas.read_feather(PATH) as CSV"),
    ("R data", "rds rdata rda", (), "save it from R with write.csv"),
    ("an SQLite database", "sqlite", (b"SQLite format",), "export its table as CSV"),
    ("a pickle, which is never loaded", "pkl pickle pt", (), "save its array with numpy.save"),
    ("an archive", "zip tar tgz 7z rar zst", (b"PK\x03\x04", b"7z\xbc\xaf", b"Rar!"), _UNPACK),
    ("lossy sound", "mp3 m4a ogg aac", (b"OggS",), "convert it, as by ffmpeg -i PATH out.wav"),
    ("a picture or a document", "pdf png jpg jpeg", (b"%PDF", b"\x89PNG", b"\xff\xd8"), _NO_SIGNAL),
)


@contextlib.contextmanager
def foreign_refused(path: Path, magic: bytes) -> Iterator[None]:
    """Around a try at reading a file as text: says how to convert it, if it is in such a format.

    An extension counts only once that has failed, as instruments call their text `.xls` or `.eeg`.
    """
    named = [own for own in _FORMATS if path.suffix.lower()[1:] in own[1].split()]
    marked = [own for own in _FORMATS if magic.startswith(own[2])]
    if not marked:
        try:
            yield
            return
        except InputError:
            if not named:
                raise
    what, _, _, remedy = (named or marked)[0]
    raise InputError(f"it is {what}: {remedy}")
