"""Which of PhysioNet's records the project's figures rest on, and where each goes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from fecgmon_tools.public_data import conversions


@dataclass(frozen=True)
class Part:
    #: Within FECGMON_DATA.
    folder: str
    #: A name as after `physionet:`, to which each record's is added.
    origin: str
    records: Sequence[str]
    #: The endings of the files that are copied as they are.
    endings: Sequence[str] = ()
    #: Writes files of another form from a downloaded record, into a folder.
    convert: Callable[[Path, Path], None] | None = None


def _numbered(pattern: str, numbers: str) -> list[str]:
    return [pattern.format(int(number)) for number in numbers.split()]


def _words(text: str) -> list[str]:
    return text.split()


_WFDB = (".hea", ".dat")
_EDF = (".edf", ".edf.qrs")
_SET_A = "2 9 11 16 18 26 27 31 32 37 39 43 45 48 49 50 51 55 59 60 62 63 64 66 67 68 69 75"
_EXCERPTS = "3 4 5 8 12 13 14 15 17 19 20 22 23 24 25"
_SET_B = """1 4 5 7 8 9 11 12 13 17 18 20 21 24 25 28 29 30 32 33 37 39 40 41 46 48 50 52 54 55 56
    58 59 60 62 67 68 70 71 72 74 78 80 81 82 83 84 85 91 92 93 96 98"""
_NIFECGDB = "102 274 416 473 840 868 896 900 997"
_NINFEA = "8 16 22 29 35 38 42 49 53 55"
_TPEHGT = "n001 n002 p001 p005 p007 p008 p009 p011 p012 t003 t005 t007 t008 t010 t011 t012"
_QTDB = """100 103 104 116 117 14046 14157 14172 16265 16272 16420 16483 16773 16786 16795 17453
    213 223 230 232 233 30 302 306 308 31 32 33 34 36 37 39 40 42 43 44 46 47 49 50 52 803 808 820
    821 847 853 872 873 883 e0104 e0106 e0110 e0111 e0114 e0116 e0121 e0124 e0126 e0133 e0136
    e0170 e0203 e0210 e0303 e0405 e0409 e0411 e0603 e0604 e0606 e0609 e0612"""
_LUDB_LEADS = ".i .ii .iii .avr .avl .avf .v1 .v2 .v3 .v4 .v5 .v6"
_CHALLENGE = "challenge-2013"

#: The benchmarks take whole folders, so a record more or less would change the figures.
PARTS = (
    Part("adfecgdb", "adfecgdb", _numbered("r{:02}", "1 4 7 8 10"), _EDF),
    Part("cinc2013/set-a", _CHALLENGE, _numbered("set-a/a{:02}", _SET_A), (*_WFDB, ".fqrs")),
    Part(
        "cinc2013/adfecgdb-excerpts",
        _CHALLENGE,
        _numbered("set-a/a{:02}", _EXCERPTS),
        (*_WFDB, ".fqrs"),
    ),
    Part("cinc2013/set-b", _CHALLENGE, _numbered("set-b/b{:02}", _SET_B), _WFDB),
    Part("cinc2013/set-a-text", _CHALLENGE, ["set-a-text/a18"], (".csv", ".fqrs.txt")),
    Part(
        "fecgsyndb",
        "fecgsyndb",
        ["sub01_snr06dB_l1_c0"],
        (".hea", "_fecg1.qrs"),
        conversions.fecgsyndb_minute,
    ),
    Part("nifecgdb", "nifecgdb", _numbered("ecgca{}", _NIFECGDB), _EDF),
    Part("nifeadb", "nifeadb", ["ARR_07"], _WFDB),
    Part("ninfea", "ninfea", ["12"], _WFDB),
    Part("ninfea-512hz", "ninfea", _words(_NINFEA), convert=conversions.ninfea_at_512_hz),
    Part("icelandic", "ehgdb", ["ice001_l_1of1"], convert=conversions.icelandic_export),
    Part(
        "tpehgt",
        "tpehgt",
        [f"tpehgt_{name}" for name in _words(_TPEHGT)],
        convert=conversions.tpehgt_unfiltered,
    ),
    Part("ctu-uhb", "ctu-uhb-ctgdb", [str(number) for number in range(1001, 1021)], _WFDB),
    Part(
        "qtdb", "qtdb", [f"sel{name}" for name in _words(_QTDB)], (*_WFDB, ".pu0", ".pu1", ".q1c")
    ),
    Part("ludb", "ludb", [str(number) for number in range(1, 31)], (*_WFDB, *_words(_LUDB_LEADS))),
    Part("nstdb", "nstdb", ["bw", "em", "ma"], _WFDB),
    Part("eeg", "eegmat", [f"Subject{number:02}_2" for number in range(10)], (".edf",)),
    Part("eog", "eegmmidb", [f"S{number:03}R01" for number in range(1, 5)], (".edf",)),
)

#: What the figures also rest on, and PhysioNet does not have.
ELSEWHERE = {
    "labour": "six labour records of Matonia et al. 2020",
    "labour-scalp": "their scalp electrode",
    "cinc2013/maternal": "maternal beats of Tanasković and Miljković 2023",
    "daisy": "DaISy's fetal ECG, from KU Leuven",
    "fhrma": "cardiotocograms and episodes of Boudet et al. 2019",
    "tpehgt/intervals.csv": "contractions and rests, read back from the database's plots",
    "icelandic/intervals.csv": "contractions marked by the project rchedid/trabalho1-fuzzy",
    "eog/eogert.mat": "EOG of Toivanen et al. 2015",
    "eog/eog_200hz.csv": "EOG from NeuroKit2",
    "formats": "other projects' test files, for the readers' tests",
}
