import sys
from typing import get_args

import mne
import numpy as np
import pandas as pd
import pytest

import fecgmon
from fecgmon.event_arrays import event_array
from fecgmon.events import AnyEvent
from fecgmon.in_memory import open_in_memory
from support import files

FS = 250
NAMES = ["Abdomen_1", "Abdomen_2"]


@pytest.fixture(scope="module")
def made():
    return fecgmon.simulate(12, fs=FS, leads=(8, 19), fetal_bpm=140, maternal_bpm=80)


@pytest.fixture(scope="module")
def result(made):
    return fecgmon.analyze(made.mixture, fs=FS)


def assert_same_beats(result, other):
    assert result.beats["heart"].tolist() == other.beats["heart"].tolist()
    np.testing.assert_allclose(result.beats["t"], other.beats["t"], atol=0.004)


def test_an_array_gives_the_monitors_events_and_waveforms(made, result):
    runs = []
    monitor = fecgmon.Monitor(FS, 2, stream="array", on_waveforms=runs.append)
    assert list(result.events) == monitor.feed(made.mixture.astype("f4")) + monitor.finish()
    np.testing.assert_array_equal(result.waveforms.samples, np.vstack([r.samples for r in runs]))
    assert result.waveforms.trace("fetal").shape == (12 * FS, 2)
    assert np.nanmedian(result.rates["maternal"]) == pytest.approx(80, abs=5)
    assert result.beats["t"].tolist() == [e.t for e in result.events if e.type == "beat"]
    assert result.fetal_ecg is None
    assert "12 s of ch_1, ch_2" in repr(result)


def test_a_path_and_a_data_frame_give_the_same(made, result, tmp_path):
    frame = pd.DataFrame(made.mixture, columns=NAMES)
    frame.insert(0, "time", np.arange(12 * FS) / FS)
    frame.to_csv(tmp_path / "a.csv", index=False)
    for source in (frame, tmp_path / "a.csv"):
        other = fecgmon.analyze(source)
        assert other.lead_names == tuple(NAMES)
        assert_same_beats(result, other)


def raw_of(made):
    rows = np.vstack([made.mixture.T, np.ones((2, 12 * FS))]) * 1e-6
    info = mne.create_info(["a", "b", "loose", "c"], FS, ["ecg", "eeg", "ecg", "stim"])
    info["bads"] = ["loose"]
    return mne.io.RawArray(rows, info, first_samp=1000, verbose="error")


def test_a_raw_gives_its_good_leads_in_volts(made, result):
    other = fecgmon.analyze(raw_of(made))
    assert (other.lead_names, other.unit) == (("a", "b"), "V")
    assert_same_beats(result, other)


def test_a_raws_bad_spans_are_missing(made):
    raw = raw_of(made).set_annotations(mne.Annotations(7, 2, "BAD_ACQ_SKIP"))
    times = fecgmon.analyze(raw, channels="a").beats["t"]
    assert (times < 7).any()
    assert not ((times > 7.1) & (times < 8.9)).any()


def test_a_tocogram_is_fed_beside_the_leads(made, result, tmp_path):
    ramp = np.linspace(0, 0.9, 48)
    leads = dict(zip(NAMES, ((lead / 3, FS) for lead in made.mixture.T), strict=True))
    path = files.write_edf(tmp_path / "a.edf", {**leads, "pressure": (ramp, 4)})
    for toco in ("Pressure", 3):
        other = fecgmon.analyze(path, toco=toco)
        assert other.lead_names == tuple(NAMES)
        assert_same_beats(result, other)
    with pytest.raises(fecgmon.InputError, match=r"--toco takes .* 3 \(pressure\)"):
        fecgmon.analyze(path, toco="UC")
    with pytest.raises(fecgmon.InputError, match="its only lead"):
        fecgmon.analyze(path, channels="1", toco=1)


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        (np.ones((500, 2)), {}, "fs="),
        (np.ones((2, 500)), {"fs": FS}, "transpose"),
        (np.ones((0, 2)), {"fs": FS}, "shape"),
        (np.ones((9, 2, 2)), {"fs": FS}, "shape"),
        (np.ones(500) * 1j, {"fs": FS}, "complex"),
        ([["a"], ["b"]], {"fs": FS}, "not an array"),
        (None, {"fs": FS}, "shape"),
        (np.ones((500, 2)), {"fs": FS, "settings": fecgmon.Settings(toco=1)}, "toco="),
        ("absent.edf", {}, "absent.edf"),
    ],
)
def test_a_wrong_call_names_its_cause(source, options, cause):
    with pytest.raises(fecgmon.InputError, match=cause):
        fecgmon.analyze(source, **options)


def test_tables_hold_the_arrays(result, monkeypatch):
    np.testing.assert_array_equal(result.table("rate")["fetal"], result.rates["fetal"])
    signal = result.table("signal")
    np.testing.assert_array_equal(signal["fetal_2"], result.waveforms.trace("fetal")[:, 1])
    assert signal["t"][FS] == 1
    for kind in get_args(AnyEvent):
        assert list(result.table(kind.__name__.lower())) == list(kind.__struct_fields__[1:])
    with pytest.raises(fecgmon.InputError, match="only beat, rate"):
        result.table("beats")
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(fecgmon.InputError, match="'pandas' extra"):
        result.table("rate")


def test_what_is_not_known_is_nan_and_shapes_share_their_r_peak():
    when = {"stream": "a", "t": 1, "at": 2}
    common = {"seconds": 60, "beats": 9, "fs": 500}
    events = [
        fecgmon.Shape(**when, **common, r=1, leads=((1, 9, 2), None), noise=(0.5, None)),
        fecgmon.Rate(**when, fetal=None, maternal=80, quality=0),
        fecgmon.Shape(**when, **common, r=0, leads=((9, 3, 4), (8, 0, 0)), qt_ms=250, fetus=2),
    ]
    shapes, (rate,), nan = event_array(events, "shape"), event_array(events, "rate"), np.nan
    np.testing.assert_array_equal(
        shapes["leads"], [[[1, 9, 2, nan], [nan] * 4], [[nan, 9, 3, 4], [nan, 8, 0, 0]]]
    )
    np.testing.assert_array_equal(shapes["noise"], [[0.5, nan], [nan, nan]])
    np.testing.assert_array_equal(shapes["qt_ms"], [nan, 250])
    assert (shapes["r"].tolist(), shapes["fetus"].tolist()) == ([1, 1], [0, 2])
    np.testing.assert_array_equal(
        [rate["fetal"], rate["fetal_2"], rate["maternal"]], [nan, nan, 80]
    )


@pytest.mark.parametrize("as_index", [False, True])
@pytest.mark.parametrize("origin", ["timedelta", "date"])
def test_a_data_frames_times_give_its_rate_and_gaps(made, origin, as_index):
    start = pd.Timestamp("2025-03-01", tz="UTC") if origin == "date" else pd.Timedelta(0)
    frame = pd.DataFrame(made.mixture, columns=NAMES).assign(ward="north")
    frame["when"] = start + pd.to_timedelta(np.arange(12 * FS) * 4, unit="ms")
    frame = frame.drop(range(FS, 2 * FS))
    source = frame.set_index("when") if as_index else frame
    before = source.copy()
    file = open_in_memory(source)
    assert (file.frame_hz, file.runs) == (FS, [(0, FS, 0), (FS, 10 * FS, 2 * FS)])
    assert [channel.name for channel in file.channels] == NAMES
    pd.testing.assert_frame_equal(source, before)


@pytest.mark.parametrize("channels", [2, np.array([2, 1])], ids=["number", "array"])
def test_channels_may_be_a_number_or_an_array(made, channels):
    result = fecgmon.analyze(made.mixture[:FS], fs=FS, channels=channels)
    assert result.lead_names == ("ch_2", "ch_1")[: np.size(channels)]


def test_a_raws_leads_must_behave_as_a_files_do(made):
    rows = np.vstack([made.mixture.T, np.arange(12 * FS) % 256, made.mixture[:, 0]])
    info = mne.create_info(["a", "b", "c", "Abdomen"], FS, ["misc"] * 3 + ["resp"])
    assert open_in_memory(mne.io.RawArray(rows, info, verbose="error")).abdominal == [0, 1]


def test_a_slow_channel_that_mne_resampled_is_no_lead(made, tmp_path):
    lead = made.mixture[:, 0] / 3
    path = files.write_edf(tmp_path / "a.edf", {"ECG": (lead, FS), "Abdomen 1": (lead[::10], 25)})
    raw = mne.io.read_raw_edf(path, preload=True, verbose="error")
    assert open_in_memory(raw).abdominal == [0]
