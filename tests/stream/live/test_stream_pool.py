"""The finer points of turns, time and limits, without sockets."""

import time
from datetime import datetime

import numpy as np
import pytest
import wfdb

from fecgmon.events import Alarm, Beat, Contraction, End, Gap, Rate, Status
from fecgmon.live import dispatcher, stream_pool
from fecgmon.live.backlog import Allowance
from fecgmon.monitor import Monitor
from fecgmon.readers import open_recording
from fecgmon.settings import Settings
from fecgmon.simulator import simulate
from fecgmon.waveforms import FetalEcg
from support.live import FS, signal
from support.rig import EchoPipeline, Feeder, Rig, echo_rig, play


@pytest.fixture
def rig(monkeypatch):
    return Rig(monkeypatch)


def one_batch(rig):
    """The rig's clock stands still, so `work` would go on until nothing is left."""
    publish = stream_pool.run_together

    def slowly(pipelines):
        rig.now += 0.01
        return publish(pipelines)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stream_pool, "run_together", slowly)
        rig.pool.work()


def test_a_gap_taken_in_pieces_gives_the_very_events_of_one_skip(rig):
    samples = signal(22)
    rig.send(0, samples[:2000])
    rig.send(3700, samples[3700:], end=True)
    monitor = Monitor(FS, 4, stream="a")
    expected = monitor.feed(samples[:2000]) + monitor.skip(1700)
    expected += monitor.feed(samples[3700:]) + monitor.finish()
    assert [event for event in rig.events if not isinstance(event, Status)] == expected
    assert rig.allowance.left_bytes == Allowance().left_bytes


def test_a_long_chunk_or_gap_does_not_keep_another_stream_waiting(monkeypatch):
    rig = echo_rig(monkeypatch)
    rig.put(0, signal(30), stream="long")
    rig.put(0, signal(0.1), stream="gap")
    rig.put(3000 * FS, signal(0.1), stream="gap", end=True)
    rig.put(0, signal(0.5), stream="short", end=True)
    one_batch(rig)
    rig.pool.keep_time(report=True)
    assert [end.stream for end in rig.of(End)] == ["short"]
    long, gap = rig.of(Status)[-2:]
    assert long.at <= 1 and gap.at <= 1
    assert long.backlog_s > 28


def test_running_streams_go_before_those_that_start_or_end_but_starve_none(monkeypatch):
    rig = echo_rig(monkeypatch)
    running, ending = [f"run{n}" for n in range(200)], [f"end{n}" for n in range(20)]
    for name in running + ending:
        rig.send(0, signal(6), stream=name)
    rig.events.clear()
    for name in ending:
        rig.put(6 * FS, signal(0), stream=name, end=True)
        rig.put(0, signal(0.1), stream=f"new-{name}")
    for name in running:
        rig.put(6 * FS, signal(0.6), stream=name)
    while rig.pool.busy:
        one_batch(rig)
    order = [event.stream[:3] for event in rig.events]
    assert set(order[:80]) == {"run"}
    assert {"end", "new"} <= set(order[: len(order) - order[::-1].index("run")])


def test_joining_late_keeps_the_streams_time_and_its_grids(rig):
    start = 36_000 * FS + 70
    rig.send(start, signal(8), end=True)
    assert [(gap.t, gap.seconds) for gap in rig.of(Gap)] == [(0, 36_000.28)]
    assert rig.of(End)[0].t == 36_008.28
    assert all(36_000 <= rate.t <= 36_008.28 and rate.t % 0.25 == 0 for rate in rig.of(Rate))
    assert all(36_000.2 < beat.t <= beat.at for beat in rig.of(Beat))
    assert rig.signals[0].start == 36_000 * FS
    assert np.isnan(rig.signals[0].samples[:70]).all()


def test_a_contractions_peak_moves_with_its_other_times(monkeypatch):
    rig = echo_rig(monkeypatch)
    found = Contraction(stream="a", t=1, at=5, seconds=3, peak=2, activity=40)
    monkeypatch.setattr(EchoPipeline, "finish", lambda *_: ([found], End(stream="a", t=5, at=5)))
    rig.send(100 * FS, signal(1), end=True)
    assert [(c.t, c.peak, c.at, c.seconds) for c in rig.of(Contraction)] == [(101, 102, 105, 3)]


def test_signals_are_made_only_for_those_who_want_them(rig):
    rig.wanted.add(("fetal_ecg", "b"))
    for stream in "abc":
        rig.send(100 * FS, signal(5), stream=stream, end=True)
    assert {(type(one).__name__, one.stream) for one in rig.signals} == {
        ("Waveforms", "a"),
        ("FetalEcg", "b"),
    }
    runs = [one for one in rig.signals if isinstance(one, FetalEcg)]
    assert (runs[0].start, sum(len(run.samples) for run in runs)) == (100 * FS, 5 * FS)


def test_a_tocogram_is_no_lead_and_a_stream_without_one_is_refused(monkeypatch, tmp_path, caplog):
    rig = Rig(monkeypatch, Settings(toco=5, fetal_ecg=True), record=tmp_path)
    rig.send(70, np.column_stack([signal(6), np.full(6 * FS, 20)]), end=True)
    rig.send(0, signal(1), stream="b")
    assert {len(status.leads) for status in rig.of(Status)} == {0, 4}
    counts = [
        wfdb.rdrecord(str(tmp_path / f"a{e}")).n_sig for e in ("", "_separated", "_fetal_ecg")
    ]
    assert counts == [5, 16, 4]
    assert "b: the tocogram is to be channel 5, but there are 4" in caplog.text


def test_restarts_do_not_hide_a_slow_fetus(rig):
    scene = simulate(15, seed=3, snr_db=18, leads=(11, 14, 19, 22), fetal_bpm=85, maternal_bpm=70)
    for run in "abc":
        play(15, Feeder(rig, run, signal=scene.mixture))
    assert rig.raised("fetal_rate_low")
    assert not rig.raised("source_silent")


@pytest.mark.parametrize("run_s", [0.8, 3])
def test_a_source_that_restarts_too_often_for_rates_is_in_alarm(monkeypatch, run_s):
    rig = echo_rig(monkeypatch)
    for run in range(round(24 / run_s)):
        play(run_s, Feeder(rig, f"r{run}"))
        assert rig.now - rig.began < 13 or rig.active == {"source_silent"}
    assert not rig.of(Rate)
    assert "restarts too often" in rig.raised("source_silent")[-1][1]
    play(8, Feeder(rig, "steady"))
    assert rig.of(Rate)
    assert not rig.active


def test_a_monitor_that_stops_ends_no_alarm(rig):
    rig.send(0, np.zeros((20 * FS, 4)))
    rig.wait(3)
    rig.dispatcher.close()
    assert {"fetal_signal_loss", "source_silent"} <= rig.active


def test_streams_beyond_the_limit_are_refused_until_one_ends(rig, monkeypatch):
    monkeypatch.setattr(dispatcher, "MAX_STREAMS", 2)
    for stream in "abc":
        rig.send(0, signal(0.1), stream=stream)
    assert rig.shared.refusals.count == 1
    rig.send(25, signal(0), end=True)
    rig.send(25, signal(0.1), stream="c")
    assert rig.shared.refusals.count == 1
    assert rig.of(Status)[-1].stream == "c"


def test_input_that_waits_for_a_busy_monitor_is_not_silence(rig):
    rig.send(0, signal(0.1))
    rig.send(0, signal(0.1), stream="quiet")
    rig.now += 10
    rig.put(25, signal(3))
    rig.pool.keep_time(report=False)
    assert [(alarm.stream, alarm.name) for alarm in rig.of(Alarm)] == [("quiet", "source_silent")]


def test_overload_starts_and_ends_with_the_wait(rig):
    states = []
    for index, waited_s in enumerate((0, 30, 0)):
        rig.send(index, signal(1)[:1], waited_s=waited_s)
        rig.pool.keep_time(report=False)
        states.append([(alarm.name, alarm.active) for alarm in rig.of(Alarm)])
    assert states == [[], [("overloaded", True)], [("overloaded", True), ("overloaded", False)]]


def test_a_recorded_gap_is_written_in_pieces_and_replays_whole(monkeypatch, tmp_path):
    rig = echo_rig(monkeypatch, record=tmp_path)
    rig.send(0, signal(1))
    rig.put(61 * FS, signal(1), end=True)
    one_batch(rig)
    assert FS < open_recording(tmp_path / "a").samples <= 2 * FS
    while rig.pool.busy:
        one_batch(rig)
    assert (tmp_path / "a_gaps.csv").read_text() == "start,samples\n250,15000\n"
    assert [start for start, _ in open_recording(tmp_path / "a").blocks()] == [0, 61 * FS]


@pytest.mark.parametrize("compact", [False, True])
def test_a_late_recording_says_when_it_began_and_replays(monkeypatch, tmp_path, compact):
    rig = Rig(monkeypatch, record=tmp_path, compact=compact)
    before = time.time()
    rig.send(600 * FS, signal(6), end=True)
    comments = wfdb.rdheader(str(tmp_path / "a")).comments
    (started,) = (text.split()[1] for text in comments if text.startswith("started"))
    assert before - 6.01 <= datetime.fromisoformat(started).timestamp() <= time.time() - 6
    assert "stream time 600 s" in comments
    np.testing.assert_array_equal(open_recording(tmp_path / "a").read(), signal(6))
    signal_files = {path.suffix for path in tmp_path.iterdir()} & {".f32", ".dat", ".edf"}
    assert signal_files == ({".f32"} if compact else {".f32", ".dat", ".edf"})
