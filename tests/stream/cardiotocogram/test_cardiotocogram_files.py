import json

import numpy as np
import pytest
import wfdb

from fecgmon.cardiotocogram import (
    find_cardiotocograms,
    is_cardiotocogram,
    open_cardiotocogram,
    trace_events,
)
from fecgmon.errors import InputError
from support.traces import bump, events_of, followed, steps, ticks

RATES = steps(600, 140, (100, 120, 0), (300, 360, 100))
TOCOGRAM = np.round(12 + np.sin(ticks(600)) + 55 * bump(600, 280, 35, 35))
EXPECTED = np.where(RATES > 0, RATES, np.nan)


def table(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), "%.9g", ",", header=header, comments="")
    return path


def fhr_file(path):
    samples = np.zeros(len(RATES), "<u2, <u2, u1, u1")
    samples["f0"][::2], samples["f1"][1::2], samples["f2"] = (
        4 * RATES[::2],
        4 * RATES[1::2],
        2 * TOCOGRAM,
    )
    path.write_bytes(bytes(4) + samples.tobytes())
    return path


def wfdb_file(folder):
    signals = np.column_stack([RATES, TOCOGRAM]).astype(np.int16) * 100
    layout = {"fmt": ["16"] * 2, "adc_gain": [100] * 2, "baseline": [0] * 2}
    wfdb.wrsamp(
        "ctg", 4, ["bpm", "nd"], ["FHR", "UC"], d_signal=signals, write_dir=folder, **layout
    )
    return folder / "ctg"


@pytest.mark.parametrize(
    "write",
    [
        wfdb_file,
        lambda to: fhr_file(to / "ctg.fhr"),
        lambda to: table(to / "ctg.csv", "time,FHR,UC", ticks(600), RATES, TOCOGRAM),
        lambda to: table(to / "ctg.csv", "time,toco,fhr (bpm)", 1000 * ticks(600), TOCOGRAM, RATES),
        lambda to: table(to / "ctg.csv", "seconds,FHR,UC", ticks(600), EXPECTED, TOCOGRAM),
    ],
)
def test_every_format_gives_the_same_trace(tmp_path, write):
    record = open_cardiotocogram(path := write(tmp_path))
    assert is_cardiotocogram(path) and (record.name, record.seconds) == ("ctg", 600)
    np.testing.assert_array_equal(record.fetal_bpm, [EXPECTED])
    np.testing.assert_array_equal(record.tocogram, TOCOGRAM)


@pytest.mark.parametrize("step", [2, 4, 8])
def test_a_slower_table_is_held_and_its_gaps_are_loss(tmp_path, step):
    rows = np.flatnonzero(RATES > 0)[::step]
    record = open_cardiotocogram(table(tmp_path / "a.csv", "time,FHR", rows / 4, RATES[rows]))
    np.testing.assert_array_equal(record.fetal_bpm, [EXPECTED])
    assert record.tocogram is None


def test_channels_name_the_rate_and_then_the_tocogram(tmp_path):
    path = table(tmp_path / "a.csv", "belt,baby", TOCOGRAM, RATES)
    record = open_cardiotocogram(path, "baby,1", fs=4)
    assert record.channel_names == ("baby", "belt") and not is_cardiotocogram(path)


def test_chosen_channels_of_a_slow_file_are_a_cardiotocogram(tmp_path):
    path = table(tmp_path / "a.csv", "time,US1", ticks(600), RATES)
    assert is_cardiotocogram(path, "US1") and not is_cardiotocogram(path, "US1", fs=250)
    assert not is_cardiotocogram(table(path, "time,US1", 4 * ticks(600), RATES), "US1")


def test_twins_and_the_mother_may_be_one_heart(tmp_path):
    rates = steps(60, 115)
    path = table(tmp_path / "a.csv", "time,FHR1,FHR2,MHR", ticks(60), rates, rates + 2, rates - 4)
    events = trace_events(open_cardiotocogram(path, fetuses=2))
    raised = {(e.name, e.fetus or None) for e in events if e.type == "alarm" and e.active}
    assert raised == {("twins_coincide", None), ("coincidence", 1)}


@pytest.mark.parametrize(
    ("header", "times", "rates", "message"),
    [
        ("time,abdomen", ticks(600), RATES, "no channel is named as a fetal rate"),
        ("time,FHR", ticks(600), RATES * 4, "no heart rate in bpm"),
        ("time,FHR", ticks(600) * 100, RATES, "in no stated unit"),
        ("seconds,FHR", ticks(600) * 240, RATES, "every 60 s"),
        ("UC,FHR", TOCOGRAM, RATES, "--fs"),
    ],
)
def test_what_is_no_trace_is_refused(tmp_path, header, times, rates, message):
    with pytest.raises(InputError, match=message):
        open_cardiotocogram(table(tmp_path / "a.csv", header, times, rates))


def test_a_folder_gives_its_cardiotocograms_only(tmp_path):
    ecg = np.sin(np.arange(2000))
    table(tmp_path / "ecg.csv", "seconds,abdomen,FHR", np.arange(2000) / 250, ecg, ecg * 0 + 140)
    with pytest.raises(InputError, match="no cardiotocogram"):
        find_cardiotocograms([tmp_path])
    fhr_file(tmp_path / "a.fhr"), wfdb_file(tmp_path)
    assert [path.name for path in find_cardiotocograms([tmp_path])] == ["a.fhr", "ctg.hea"]


def test_the_analysis_is_the_monitors(tmp_path):
    def told(events):
        episodes = [(e.t, e.seconds, e.depth_bpm) for e in events if e.type == "episode"]
        return episodes, [(e.t, e.baseline, e.signal_loss) for e in events if e.type == "trace"]

    events = list(trace_events(open_cardiotocogram(fhr_file(tmp_path / "a.fhr"))))
    assert told(events) == told(followed(events_of(EXPECTED)))
    assert {e.premature_beats for e in events if e.type == "trace"} == {None}


def test_the_command_prints_events_and_goes_on_after_a_bad_record(cli, tmp_path):
    (tmp_path / "bad.fhr").write_bytes(b"abc")
    result = cli("trace", tmp_path / "bad.fhr", wfdb_file(tmp_path), "--limit", "fetal_low_bpm=90")
    assert result.returncode == 2 and "bad.fhr: it holds no samples" in result.stderr
    events = [json.loads(line) for line in result.stdout.splitlines()]
    assert {event["type"] for event in events} == {"trace", "episode", "contraction", "alarm"}
    assert {event["name"] for event in events if "name" in event} == {"fetal_signal_loss"}


@pytest.mark.parametrize("name", ["FHR [1/min]", "FHR beats/min", "FetalHeartRate"])
def test_spellings_of_the_fetal_rate(tmp_path, name):
    record = open_cardiotocogram(table(tmp_path / "a.csv", f"seconds,{name}", ticks(600), RATES))
    np.testing.assert_array_equal(record.fetal_bpm, [EXPECTED])


def test_row_numbers_are_no_seconds(tmp_path):
    path = table(tmp_path / "a.csv", ",FHR,UC", np.arange(len(RATES)), RATES, TOCOGRAM)
    with pytest.raises(InputError, match="--fs"):
        open_cardiotocogram(path)
    assert open_cardiotocogram(path, fs=4).seconds == 600


def test_the_transducer_in_use_is_read_and_the_other_columns_are_named(tmp_path):
    columns = ticks(600), 0 * RATES, RATES, TOCOGRAM
    record = open_cardiotocogram(table(tmp_path / "a.csv", "seconds,FHR1,FHR2,belt", *columns))
    np.testing.assert_array_equal(record.fetal_bpm, [EXPECTED])
    assert record.notes == ("not read: FHR1, belt",)


@pytest.mark.parametrize("per_second", [1, 1000])
def test_a_row_for_each_beat_keeps_its_time(tmp_path, per_second):
    times = np.r_[0:300:0.4, 300:360:0.6, 360:500:0.4, 510:900:0.4]
    rates = np.where((times >= 300) & (times < 360), 100, 150)
    path = table(tmp_path / "a.csv", "time,FHR", times * per_second, rates)
    (found,) = open_cardiotocogram(path).fetal_bpm
    np.testing.assert_array_equal(np.flatnonzero(found == 100), np.arange(300 * 4, 360 * 4))
    assert np.isnan(found[503 * 4 : 510 * 4]).all()
