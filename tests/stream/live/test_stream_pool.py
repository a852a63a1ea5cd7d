"""The finer points of order, time and limits, without sockets."""

import time

import numpy as np
import pytest

from fecgmon.events import Alarm, Beat, End, Gap, Rate, Status
from fecgmon.live import pool as ward_module
from fecgmon.live.backlog import Allowance
from fecgmon.live.selection import Selection
from fecgmon.live.shared import Shared
from fecgmon.monitor import Monitor
from fecgmon.readers import open_recording
from fecgmon.settings import Settings
from fecgmon.wire.codec import Chunk
from fecgmon.wire.limits import MAX_GAP_S
from support.live import FS, signal


class Rig:
    def __init__(self, record=None):
        self.events, self.waveforms = [], []
        self.allowance = Allowance()
        self.shared = Shared(
            settings=Settings(),
            provider="CPU",
            on_events=self.events.extend,
            on_waveforms=lambda waveforms, *_: self.waveforms.append(waveforms),
            wants_waveforms=lambda stream: stream == "a",
            record=record,
        )
        self.pool = ward_module.StreamPool(self.shared, Selection())

    def put(self, start, samples, stream="a", run="r", fs=FS, waited_s=0, end=False):
        chunk = Chunk(stream=stream, run=run, start=start, fs=fs, samples=samples, end=end)
        self.pool.accept(chunk, time.monotonic() - waited_s, self.allowance)

    def send(self, *arguments, **options):
        self.put(*arguments, **options)
        while self.pool.busy:
            self.pool.work()

    def of(self, kind):
        return [event for event in self.events if isinstance(event, kind)]


@pytest.fixture
def rig():
    return Rig()


def test_a_gap_taken_in_pieces_gives_the_very_events_of_one_skip(rig):
    samples = signal(22)
    rig.send(0, samples[:2000])
    rig.send(3700, samples[3700:], end=True)
    monitor = Monitor(FS, 4, stream="a")
    expected = monitor.feed(samples[:2000]) + monitor.skip(1700)
    expected += monitor.feed(samples[3700:]) + monitor.finish()
    assert [event for event in rig.events if not isinstance(event, Status)] == expected
    assert rig.allowance == Allowance()


def test_a_long_chunk_or_gap_does_not_keep_another_stream_waiting(rig):
    rig.put(0, signal(30), stream="long")
    rig.put(0, signal(0.1), stream="gap")
    rig.put(3000 * FS, signal(0.1), stream="gap")
    rig.put(0, signal(0.5), stream="short", end=True)
    rig.pool.work()
    rig.pool.report()
    assert [end.stream for end in rig.of(End)] == ["short"]
    long, gap = rig.of(Status)[-2:]
    assert long.at <= 1 and gap.at <= 1
    assert long.backlog_s > 28


def test_joining_late_keeps_the_streams_time_and_its_grids(rig):
    start = 36_000 * FS + 70
    rig.send(start, signal(8), end=True)
    assert [(gap.t, gap.seconds) for gap in rig.of(Gap)] == [(0, 36_000.28)]
    assert rig.of(End)[0].t == 36_008.28
    assert all(36_000 <= rate.t <= 36_008.28 and rate.t % 0.25 == 0 for rate in rig.of(Rate))
    assert all(36_000.2 < beat.t <= beat.at for beat in rig.of(Beat))
    assert rig.waveforms[0].start == 36_000 * FS
    assert np.isnan(rig.waveforms[0].samples[:70]).all()


def test_waveforms_are_made_only_for_those_who_want_them(rig):
    for stream in "ab":
        rig.send(0, signal(5), stream=stream, end=True)
    assert {waveforms.stream for waveforms in rig.waveforms} == {"a"}


def test_one_wild_index_is_refused_but_a_long_outage_is_believed(rig):
    second, far = signal(1), 2 * MAX_GAP_S * FS
    for start in (0, far, FS):
        rig.send(start, second)
    assert (rig.shared.refusals.count, rig.of(Gap)) == (1, [])
    for index in range(7):
        rig.send(far + index * FS, second, end=index == 6)
    assert rig.shared.refusals.count == 6
    assert [(gap.t, gap.t + gap.seconds) for gap in rig.of(Gap)] == [(2, 2 * MAX_GAP_S + 5)]
    assert [end.t for end in rig.of(End)] == [2 * MAX_GAP_S + 7]


def test_stragglers_revive_neither_an_old_run_nor_an_ended_stream(rig):
    second = signal(1)
    rig.send(0, second, run="old")
    rig.send(0, second, run="new")
    rig.send(FS, second, run="old")
    for _ in range(2):
        rig.send(FS, second[:0], run="new", end=True)
    assert [status.run for status in rig.of(Status)] == ["old", "new", "new"]
    assert [end.t for end in rig.of(End)] == [1]
    assert rig.pool.all_ended
    rig.send(0, second, run="new")
    assert not rig.pool.all_ended


def test_streams_beyond_the_limit_are_refused_until_one_ends(rig, monkeypatch):
    monkeypatch.setattr(ward_module, "MAX_STREAMS", 2)
    for stream in "abc":
        rig.send(0, signal(0.1), stream=stream)
    assert rig.shared.refusals.count == 1
    rig.send(25, signal(0), end=True)
    rig.send(25, signal(0.1), stream="c")
    assert rig.shared.refusals.count == 1
    assert rig.of(Status)[-1].stream == "c"


def test_input_that_waits_for_a_busy_monitor_is_not_silence(rig, monkeypatch):
    rig.send(0, signal(0.1))
    rig.send(0, signal(0.1), stream="quiet")
    later = time.monotonic() + 10
    monkeypatch.setattr(time, "monotonic", lambda: later)
    rig.put(25, signal(0.1))
    rig.pool.check_alarms()
    assert [(alarm.stream, alarm.name) for alarm in rig.of(Alarm)] == [("quiet", "source_silent")]


def test_overload_starts_and_ends_with_the_wait(rig):
    states = []
    for index, waited_s in enumerate((0, 30, 0)):
        rig.send(index, signal(1)[:1], waited_s=waited_s)
        rig.pool.check_alarms()
        states.append([(alarm.name, alarm.active) for alarm in rig.of(Alarm)])
    assert states == [[], [("overloaded", True)], [("overloaded", True), ("overloaded", False)]]


def test_a_recorded_gap_is_written_in_pieces_and_replays_whole(tmp_path):
    rig = Rig(record=tmp_path)
    rig.send(0, signal(1))
    rig.put(61 * FS, signal(1), end=True)
    rig.pool.work()
    assert FS < open_recording(tmp_path / "a").samples <= 2 * FS
    while rig.pool.busy:
        rig.pool.work()
    assert (tmp_path / "a_gaps.csv").read_text() == "start,samples\n250,15000\n"
    assert [start for start, _ in open_recording(tmp_path / "a").blocks()] == [0, 61 * FS]
