"""For each parser: how bytes are given to it, and well-formed inputs to start from."""

import contextlib
import io
import itertools
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fecgmon.errors import InputError
from fecgmon.events import Beat
from fecgmon.readers import open_recording
from fecgmon.readers.annotations import encode_annotations, read_beats, read_indices
from fecgmon.readers.arrays import mat5
from fecgmon.readers.labels import find_labels
from fecgmon.readers.text.stream import LineReader
from fecgmon.wire import codec

#: Stands between the files, or the frames, of one input.
BREAK = b"\n~~~\n"
_VALUES = np.random.default_rng(0).integers(-99, 99, (120, 2))
_BLOCKS_READ = 3


class Target(NamedTuple):
    parse: Callable[[Path, bytes], object]
    seeds: Callable[[], Iterator[bytes]]


def run(target: Target, folder: Path, content: bytes) -> None:
    with contextlib.suppress(InputError):
        target.parse(folder, content)


def _files(*names: str) -> Callable[[Path, bytes], None]:
    """Spreads an input over files of these names, and reads the first as a recording."""

    def parse(folder: Path, content: bytes) -> None:
        parts = itertools.chain(content.split(BREAK), itertools.repeat(b""))
        for name, part in zip(names, parts, strict=False):
            (folder / name).write_bytes(part)
        recording = open_recording(folder / names[0], fs=250 if len(content) % 2 else None)
        recording.describe()
        for block in itertools.islice(recording.blocks(), _BLOCKS_READ):
            assert block.samples.shape[1] == len(recording.lead_names)
            assert 0 <= block.start <= recording.samples - len(block.samples)
        find_labels(recording)

    return parse


def _mat(folder: Path, content: bytes) -> None:
    mat5._LARGE_BYTES = 256  # So that small inputs reach the code for large matrices.
    _files("r.mat", "r.info")(folder, content)


def _lines(_: Path, content: bytes) -> None:
    lines = content.decode(errors="replace").splitlines()
    reader = LineReader(lines[: -len(lines) // 4], None, 250)
    reader.leads(reader.parse(lines))


def _labels(folder: Path, content: bytes) -> None:
    (folder / "labels").write_bytes(content)
    (read_indices if len(content) % 2 else read_beats)(folder / "labels")


def _wire(_: Path, content: bytes) -> None:
    frames = content.split(BREAK)
    (codec.decode_chunk if content.startswith(b"e") else codec.decode_output)(frames)


def _text_seeds() -> Iterator[bytes]:
    signals = '{"d": {"sampling rate": 250, "column": ["nSeq", "A", "B"], "sensor": ["ECG", "X"]}}'
    labchart = "Interval=\t0.004 s\nExcelDateTime=\t4.5e4\nChannelTitle=\ta\tb\nUnitName=\tV\tV\n"
    for header, line, rows in (
        ("# fs = 250\ntime (s),a,b\ns,mV,mV\n", "{t},{a},{b}", 120),
        ("", '"{n}";"{a},5";{b}', 12),
        ("", "17000000{burst:05.2f} {a} {b}", 120),
        ("", "10:00:{t:06.3f} -> ch1:{a},ch2:{b}", 12),
        ("t,a,b\n", "0 days 00:00:{t:06.3f},{a},{b}", 12),
        ("r\n4 msec/sample\n2 channels\na\nmV\nb\nmV\nCH1\tCH2\n9\t9\n", "{a}.5\t{b}\t", 12),
        (labchart, "{t}\t{a}\t{b}\t#* x", 12),
        (labchart + "0\t1\t2\n" + labchart.replace("4.5e4", "45000.1"), "{t}\t{a}\t{b}", 12),
        (f"# OpenSignals Text File Format\n# {signals}\n# EndOfHeader\n", "{n}\t{a}\t{b}", 12),
        ("%OpenBCI\n%Number of channels = 2\n", "{n}, {a}, {b}, 0.1, 10:00:00.1", 12),
        ("", "{n}\t{a}\t{b}" + "\t0" * 10 + "\t170000000{t:.3f}\t0", 12),
        ("", "{n:02X}" + ",FF{n:04X}" * 8, 12),
    ):
        rows = (
            line.format(n=n, t=n / 250, burst=n // 10 / 25, a=a, b=b)
            for n, (a, b) in enumerate(_VALUES[:rows])
        )
        yield (header + "\n".join(rows) + "\n").encode()
    yield "\n".join("a," + ",".join(map(str, lead)) for lead in _VALUES.T).encode()


def _edf_seeds() -> Iterator[bytes]:
    import edfio

    for kind, signal in ((edfio.Edf, edfio.EdfSignal), (edfio.Bdf, edfio.BdfSignal)):
        file = io.BytesIO()
        kind([signal(lead * 1.0, 60) for lead in _VALUES.T], annotations=()).write(file)
        yield from (file.getvalue(), file.getvalue().replace(b"DF+C", b"DF+D"))


def _wfdb_seeds() -> Iterator[bytes]:
    samples = _VALUES.astype("<i2").tobytes()
    for storage in ("16", "8", "212x2:1+4", "310", "24"):
        signal = f"r.dat {storage} 10(2)/uV 12 0 0 0 0 ch\n"
        yield BREAK.join([f"r 2 250 100\n{signal * 2}".encode(), samples])
    segment = b"s 1 250 100\nr.dat 16 10/uV 12 0 0 0 0 abd\n"
    yield BREAK.join([b"r/3 1 250 250\ns 100\n~ 50\ns 100\n", samples, segment])
    for more in (b"", b"# compact\n# tocogram 2\n"):
        header = segment + b"# fecgmon recording, format 1\n" + more
        yield BREAK.join([header, samples, b"", samples, b"start,length\n10,5\n"])


def _mat_seeds() -> Iterator[bytes]:
    from scipy.io import savemat

    info = b"Sampling frequency: 200 Hz\n1\ta\t10\t0\tmV\n2\tb\t10\t0\tmV\n"
    labchart = {"datastart": [1, 121], "dataend": [120, 240], "samplerate": [250, 250]}
    for variables in (
        {"x": _VALUES.astype("i2"), "fs": 250, "labels": ["a", "b"]},
        {"val": _VALUES.T.astype("i2")},
        {"data": _VALUES.ravel().astype("i2"), "titles": ["a", "b"], **labchart},
        {"out": {"mixture": _VALUES * 1.0, "mecg": _VALUES * 1.0, "fqrs": [1, 9], "fs": 250}},
    ):
        for options in ({}, {"do_compression": True}):
            savemat(file := io.BytesIO(), variables, **options)
            yield BREAK.join([file.getvalue(), info])


def _numpy_seeds() -> Iterator[bytes]:
    for array in (_VALUES, _VALUES.T * 1.0, np.rec.fromarrays(_VALUES.T, names="t,a")):
        np.save(file := io.BytesIO(), array)
        yield file.getvalue()
    np.savez(file := io.BytesIO(), x=_VALUES, fs=250, labels=["a", "b"])
    yield file.getvalue()


def _label_seeds() -> Iterator[bytes]:
    yield from (encode_annotations([(5, 1, 0), (90_000, 1, 2)], 250), b"1\n20\n300")


def _wire_seeds() -> Iterator[bytes]:
    chunk = codec.Chunk(stream="a", run="r", start=0, fs=250, samples=_VALUES[:4] * 1.0, sent=1.0)
    beat = Beat(stream="a", heart="fetal", t=1.0, at=2.0, confidence=0.5)
    waveforms = codec.Waveforms("a", 0, np.zeros((2, len(codec.trace_names(1)))))
    yield BREAK.join(codec.encode_chunk(chunk))
    yield BREAK.join(codec.encode_event(beat, 1))
    yield BREAK.join(codec.encode_waveforms(waveforms, 1, run="r", unit="uV", sent=1.0))


TARGETS = {
    "text": Target(_files("r.csv"), _text_seeds),
    "lines": Target(_lines, _text_seeds),
    "edf": Target(_files("r.edf"), _edf_seeds),
    "wfdb": Target(_files("r.hea", "r.dat", "s.hea", "r.f32", "r_gaps.csv"), _wfdb_seeds),
    "mat": Target(_mat, _mat_seeds),
    "numpy": Target(_files("r.npy"), _numpy_seeds),
    "labels": Target(_labels, _label_seeds),
    "wire": Target(_wire, _wire_seeds),
}
