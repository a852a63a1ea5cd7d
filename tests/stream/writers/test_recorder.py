import json
import subprocess
import sys
from datetime import datetime, timedelta, timezone

import edfio
import numpy as np
import pytest
import wfdb
from msgspec.structs import replace

from fecgmon.errors import InputError
from fecgmon.events import Beat, Rate
from fecgmon.readers import open_recording
from fecgmon.readers.discovery import find_records
from fecgmon.readers.labels import find_labels
from fecgmon.settings import Settings
from fecgmon.waveforms import FetalEcg, Waveforms, trace_names
from fecgmon.writers import Recorder
from fecgmon.writers.growing_file import GrowingFile
from fecgmon.writers.start import Start
from support.files import noise

FS = 250
SIGNAL = np.random.default_rng(0).normal(size=(1000, 2)).astype(np.float32)


def beat(t, heart="fetal"):
    return Beat(stream="bed1", heart=heart, t=t, at=t + 1, confidence=0.9)


def record(folder, samples=SIGNAL, stream="bed1", **options):
    with Recorder(folder, stream, 250, samples.shape[1], "µV", **options) as recorder:
        for start in range(0, len(samples), 25):
            recorder.write_input(start, samples[start : start + 25])
    return recorder.header


def test_wfdb_python_opens_every_part(tmp_path):
    traces = noise(128, 8).astype(np.float32)
    rates = [Rate(stream="bed1", t=0.25, at=1.0, fetal=None, maternal=80.5, quality=0.0)]
    with Recorder(tmp_path, "bed1", 500.5, ["left", "chest"], "uV") as recorder:
        recorder.write_input(0, SIGNAL)
        recorder.write_waveforms(Waveforms("bed1", 0, traces))
        recorder.write_events([beat(0.0), beat(0.4), beat(0.5, "maternal"), *rates])
        recorder.write_events([beat(600.0), beat(6e6)])
    stored = wfdb.rdrecord(str(tmp_path / "bed1"))
    assert (stored.fs, stored.sig_name, stored.units) == (500.5, ["left", "chest"], ["uV"] * 2)
    np.testing.assert_allclose(stored.p_signal, SIGNAL, atol=1e-6)
    digital = wfdb.rdrecord(str(tmp_path / "bed1"), physical=False)
    assert [own % 65536 for own in digital.checksum] == digital.calc_checksum()
    assert digital.init_value == digital.d_signal[0].tolist()
    separated = wfdb.rdrecord(str(tmp_path / "bed1_separated"))
    assert (separated.fs, tuple(separated.sig_name)) == (250, trace_names(2))
    np.testing.assert_allclose(separated.p_signal, traces, atol=1e-4)
    fetal = wfdb.rdann(str(tmp_path / "bed1"), "fqrs")
    assert (fetal.fs, fetal.sample.tolist()) == (500.5, [0, 200, 300_300, 3_003_000_000])
    assert wfdb.rdann(str(tmp_path / "bed1"), "mqrs").sample.tolist() == [250]
    assert (tmp_path / "bed1_rates.csv").read_text() == "t,fetal,maternal,quality\n0.25,,80.5,0.0\n"
    events = (tmp_path / "bed1_events.jsonl").read_text().splitlines()
    assert [json.loads(line)["t"] for line in events] == [0, 0.4, 0.5, 0.25, 600, 6e6]

    recording = open_recording(recorder.header)
    assert recording.lead_names == ("left", "chest")
    assert find_records([tmp_path]) == [recorder.header]
    assert find_labels(recording) == (None, None), "detections are no reference"


@pytest.mark.parametrize("scales", [[1e-6] * 4, [1e7] * 4, [0, 0, 1, 1], [1e-3, 1e5, 1e5, 1e-3]])
def test_any_amplitude_is_kept(tmp_path, scales):
    scale = np.repeat(scales, 250)[:, None]
    samples = (SIGNAL * scale).astype(np.float32)
    header = record(tmp_path, samples)
    np.testing.assert_array_equal(open_recording(header).read(), samples)
    standard = wfdb.rdrecord(str(tmp_path / "bed1")).p_signal
    assert (np.abs(standard - samples) <= 1e-5 * scale).all()
    (tmp_path / "bed1.f32").unlink()
    np.testing.assert_array_equal(open_recording(header).read(), standard.astype(np.float32))
    assert find_records([tmp_path]) == [header]


@pytest.mark.parametrize("scale", [1e-7, 1, 1e7])
def test_edfio_opens_the_traces_while_they_grow(tmp_path, scale):
    traces = (noise(330, 8) * scale).astype(np.float32)
    traces[:128, 1::2] = np.nan  # The second lead comes on late.
    recorder = Recorder(tmp_path, "bed1", 500, 2, "µV")
    for start in range(0, 330, 64):
        recorder.write_waveforms(Waveforms("bed1", start, traces[start : start + 64]))
        recorder.flush()

    def assert_holds(expected):
        edf = edfio.read_edf(tmp_path / "bed1_separated.edf", lazy_load_data=False)
        assert edf.labels == trace_names(2)
        assert {(s.sampling_frequency, s.physical_dimension) for s in edf.signals} == {(250, "uV")}
        stored = np.column_stack([signal.data for signal in edf.signals])
        np.testing.assert_allclose(stored, np.nan_to_num(expected), atol=0.1 * scale)

    assert_holds(traces[:300])
    recorder.close()
    assert_holds(np.pad(traces, ((0, 20), (0, 0))))


def test_values_that_no_ecg_has_replay_exactly_and_are_invalid_in_wfdb(tmp_path):
    samples = SIGNAL.copy()
    samples[:4, 0] = [np.nan, np.inf, -np.inf, 1e30]
    np.testing.assert_array_equal(open_recording(record(tmp_path, samples)).read(), samples)
    samples[:4, 0] = np.nan
    np.testing.assert_allclose(wfdb.rdrecord(str(tmp_path / "bed1")).p_signal, samples, atol=1e-6)


def test_gaps_replay_as_gaps(tmp_path):
    with Recorder(tmp_path, "bed1", 250, 2) as recorder:
        for start in (5, 15, 40_000):
            recorder.write_input(start, SIGNAL[:10])
        with pytest.raises(InputError, match="from sample 40010 on"):
            recorder.write_input(0, SIGNAL)
    spans = [(start, len(samples)) for start, samples in open_recording(recorder.header).blocks()]
    assert spans == [(5, 20), (40_000, 10)]
    assert np.isnan(wfdb.rdrecord(str(tmp_path / "bed1")).p_signal[25:40_000]).all()


def test_nothing_is_overwritten_unasked(tmp_path):
    record(tmp_path, SIGNAL * np.repeat([1, 1e6], 500)[:, None])
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(InputError, match="--overwrite"):
        record(tmp_path)
    assert [record(tmp_path, keep_earlier=True).stem for _ in range(2)] == ["bed1_2", "bed1_3"]
    assert all(path.read_bytes() == content for path, content in before.items())
    np.testing.assert_array_equal(open_recording(record(tmp_path, overwrite=True)).read(), SIGNAL)
    assert not list(tmp_path.glob("*_part*"))
    assert (tmp_path / "bed1_2.hea").exists()


def test_any_stream_name_stays_a_plain_name_in_the_folder(tmp_path):
    streams = ["../up", "..", "", "a/b", "a\\b", "a b", "=1+1", "-x", "NUL", "é\n#", "x" * 300]
    streams += ["bed1", "bed1_separated", "x_mecg"]
    headers = [record(tmp_path / "out", SIGNAL[:25], stream) for stream in streams]
    assert list(tmp_path.iterdir()) == [tmp_path / "out"]
    assert sorted(find_records([tmp_path])) == sorted(headers)
    for stream, header in zip(streams, headers, strict=True):
        assert header.name[0].isalnum()
        assert f"stream {json.dumps(stream)}"[:250] in wfdb.rdheader(str(header)[:-4]).comments


def test_a_full_disk_ends_the_recording_and_leaves_it_readable(tmp_path, monkeypatch):
    recorder = Recorder(tmp_path, "bed1", 250, 2)
    recorder.write_input(0, SIGNAL[:500])
    recorder.write_events([beat(1.0)])
    write_at = GrowingFile.write_at

    def write_half(file, position, content):
        write_at(file, position, content[: len(content) // 2])
        monkeypatch.undo()
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(GrowingFile, "write_at", write_half)
    with pytest.raises(OSError, match="No space"):
        recorder.write_events([beat(2.0)])
    recorder.write_input(500, SIGNAL[500:])
    recorder.close()
    assert json.loads((tmp_path / "bed1_events.jsonl").read_text())["t"] == 1.0
    np.testing.assert_array_equal(open_recording(recorder.header).read(), SIGNAL[:500])


WRITER = """
import itertools, sys
import numpy as np
from fecgmon.events import Beat
from fecgmon.writers import Recorder

recorder = Recorder(sys.argv[1], "bed1", 250, 1)
for step in itertools.count():
    recorder.write_input(step * 10, np.full((10, 1), 1000.0 + step % 1000))
    recorder.write_events([Beat(stream="bed1", heart="fetal", t=step / 25, at=0, confidence=1)])
    print(step, flush=True)
"""


def test_a_killed_process_loses_under_a_second(tmp_path):
    command = [sys.executable, "-c", WRITER, tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as writer:
        for _ in range(300):
            writer.stdout.readline()
        writer.kill()
        steps = 300 + len(writer.stdout.readlines())
    stored = wfdb.rdrecord(str(tmp_path / "bed1")).p_signal[:, 0]
    assert len(stored) > steps * 10 - 250
    np.testing.assert_array_equal(stored, 1000 + np.arange(len(stored)) // 10 % 1000)
    np.testing.assert_array_equal(open_recording(tmp_path / "bed1").read()[:, 0], stored)
    assert len(wfdb.rdann(str(tmp_path / "bed1"), "fqrs").sample) >= steps


def test_a_newer_format_is_refused(tmp_path):
    header = record(tmp_path)
    header.write_text(header.read_text().replace("format 1", "format 2"))
    with pytest.raises(InputError, match=r"format 2.*upgrade"):
        open_recording(header)


def test_the_headers_keep_to_their_specifications(tmp_path):
    with Recorder(tmp_path, "\u5e8a" * 85, 250, ["lead " * 60], "") as recorder:
        recorder.write_input(0, SIGNAL[:, :1])
        recorder.write_waveforms(Waveforms("bed1", 0, noise(100, 4)))
    assert max(map(len, recorder.header.read_bytes().splitlines(keepends=True))) <= 255
    assert open_recording(recorder.header).samples == len(SIGNAL)
    edf = edfio.read_edf(*tmp_path.glob("*.edf"))
    assert (edf.patient.name, edf.recording.equipment_code) == ("X", "fecgmon")
    described = {(signal.physical_dimension, signal.prefiltering) for signal in edf.signals}
    assert described == {("", "HP:5Hz LP:90Hz N:50Hz N:60Hz")}


def as_the_c_library_reads(record):
    """It scales each segment to the layout's gain, and holds the result in 32-bit integers."""
    whole = wfdb.rdheader(str(record), rd_segments=True)
    layout, *parts = whole.segments
    physical = [wfdb.rdrecord(str(record.with_name(p.record_name))).p_signal for p in parts]
    counts = np.trunc(np.concatenate(physical) * layout.adc_gain)
    return np.where(np.abs(counts) < 2**31, counts, np.nan) / layout.adc_gain


@pytest.mark.parametrize("scales", [[1e-5, 0.1, 0.1, 0.1], [0.1, 1e3, 0.1, 0.1], [0.1, 1e-7] * 2])
def test_the_layouts_gain_keeps_a_split_millivolt_signal(tmp_path, scales):
    samples = (SIGNAL * np.repeat(scales, 250)[:, None]).astype(np.float32)
    record(tmp_path, samples)
    stored = wfdb.rdrecord(str(tmp_path / "bed1")).p_signal
    np.testing.assert_allclose(as_the_c_library_reads(tmp_path / "bed1"), stored, atol=1e-4)


def test_one_wild_value_does_not_set_the_layouts_gain(tmp_path):
    samples = SIGNAL / 10
    samples[510] = 1e10
    record(tmp_path, samples)
    read = as_the_c_library_reads(tmp_path / "bed1")
    np.testing.assert_allclose(read[:500], samples[:500], atol=1e-5)
    np.testing.assert_allclose(read[625:], samples[625:], atol=1e-5)


@pytest.mark.parametrize(
    ("scales", "judged"),
    [
        ([1e-3] * 6 + [1] * 20, slice(None)),
        ([1e-3] * 200 + [1] * 4, slice(None)),
        ([1e4] + [1] * 260, slice(FS, None)),
        ([1] * 150 + [1e6] + [1] * 5, slice(150 * FS)),
    ],
    ids=["quiet start", "long quiet start", "loud start", "artefact"],
)
def test_the_edf_range_follows_the_signal(tmp_path, scales, judged):
    traces = np.random.default_rng(1).normal(size=(len(scales) * FS + 7, 4))
    traces[:-7] *= np.repeat(scales, FS)[:, None]
    with Recorder(tmp_path, "bed1", FS, 1) as recorder:
        for start in range(0, len(traces), FS):
            recorder.write_waveforms(Waveforms("bed1", start, traces[start : start + FS]))
            recorder.flush()
    edf = edfio.read_edf(tmp_path / "bed1_separated.edf", lazy_load_data=False)
    stored = np.column_stack([signal.data for signal in edf.signals])[: len(traces)]
    np.testing.assert_allclose(stored[judged], traces[judged], atol=0.02)
    assert not list(tmp_path.glob("*.draft"))


@pytest.mark.parametrize("scales", [[1, 1], [1, 1e6]], ids=["whole", "in segments"])
def test_the_start_is_in_every_header(tmp_path, scales):
    clock = datetime(2026, 3, 4, 5, 6, 7, 89_000, timezone(timedelta(hours=2)))
    record(tmp_path, SIGNAL * np.repeat(scales, 500)[:, None], start=Start(clock, 3600))
    for name in ("bed1", "bed1_separated"):
        header = wfdb.rdheader(str(tmp_path / name))
        assert header.base_datetime == clock.replace(tzinfo=None)
        assert header.comments[-2:] == [
            "started 2026-03-04T05:06:07.089+02:00",
            "stream time 3600 s",
        ]
    edf = edfio.read_edf(tmp_path / "bed1_separated.edf")
    assert (edf.startdate, edf.starttime) == (clock.date(), clock.time().replace(microsecond=0))
    assert open_recording(tmp_path / "bed1").samples == len(SIGNAL)


def test_each_twin_has_its_beats_and_its_rates(tmp_path):
    rate = Rate(stream="bed1", t=1, at=2, fetal=140.0, maternal=None, quality=1.0)
    with Recorder(tmp_path, "bed1", FS, 2, settings=Settings(fetuses=2)) as recorder:
        recorder.write_events([replace(beat(t), fetus=n) for t, n in ((1, 1), (0.8, 2), (2, 1))])
        recorder.write_events([replace(rate, fetal_2=120.0, quality_2=0.9), rate])
    found = [wfdb.rdann(str(tmp_path / "bed1"), e).sample.tolist() for e in ("fqrs", "fqrs2")]
    assert found == [[250, 500], [200]]
    assert (tmp_path / "bed1_rates.csv").read_text().splitlines() == [
        "t,fetal,maternal,quality,fetal_2,quality_2",
        "1,140.0,,1.0,120.0,0.9",
        "1,140.0,,1.0,,",
    ]
    record(tmp_path, overwrite=True)
    assert not (tmp_path / "bed1.fqrs2").exists()


def test_a_tocogram_is_input_but_no_lead_and_the_fetal_ecg_keeps_its_time(tmp_path):
    settings = Settings(toco=2, fetal_ecg=True)
    with Recorder(tmp_path, "bed1", FS, 3, "uV", settings=settings) as recorder:
        recorder.write_input(0, noise(100, 3))
        recorder.write_waveforms(Waveforms("bed1", 0, noise(100, 8)))
        for start in (20, 120):
            recorder.write_fetal_ecg(FetalEcg("bed1", start, 500, SIGNAL[start : start + 100]))
    assert wfdb.rdheader(str(tmp_path / "bed1")).sig_name == ["abdominal_1", "toco", "abdominal_2"]
    assert tuple(wfdb.rdheader(str(tmp_path / "bed1_separated")).sig_name) == trace_names(2)
    stored = wfdb.rdrecord(str(tmp_path / "bed1_fetal_ecg"))
    assert stored.fs == 500
    assert np.isnan(stored.p_signal[:20]).all()
    np.testing.assert_allclose(stored.p_signal[20:], SIGNAL[20:220], atol=1e-5)
