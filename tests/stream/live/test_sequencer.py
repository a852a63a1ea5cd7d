"""Repeats, jumps, restarts and namesakes: which samples reach a pipeline, and what is said."""

import pytest

from fecgmon.events import End, Gap, Rate, Status
from fecgmon.live.backlog import Allowance
from fecgmon.wire.limits import MAX_GAP_S
from support.live import FS
from support.rig import Feeder, echo_rig, play


@pytest.fixture
def rig(monkeypatch):
    return echo_rig(monkeypatch)


def taken(rig):
    """For each pipeline: the marks that it saw, its first index, and how many samples."""
    return [({m for m, _ in p.taken}, p.taken[0][1], len(p.taken)) for p in rig.pipelines]


def runs(rig):
    told = [status.run for status in rig.of(Status)]
    return [run for before, run in zip([None, *told], told, strict=False) if run != before]


@pytest.mark.parametrize("pause_s", [0, 3])
def test_a_passing_namesake_costs_the_stream_nothing(rig, caplog, pause_s):
    own, other = Feeder(rig), Feeder(rig, "other", mark=2)
    play(6, own)
    other.send()
    other.end()
    rig.wait(pause_s)
    play(6, own)
    assert taken(rig) == [({1}, 0, 12 * FS)]
    assert not rig.of(End)
    assert rig.of(Status)[-1].refused == 2
    assert "another source sends under this name" in caplog.text


@pytest.mark.parametrize(("run", "start"), [("other", 0), ("r", 0), ("r", 600 * FS)])
def test_two_live_sources_are_a_conflict_and_the_first_stays(rig, run, start):
    own, other = Feeder(rig), Feeder(rig, run, mark=2, next=start)
    play(15, own)
    play(20, other, own)
    assert rig.active == {"source_conflict"}
    assert [at < 20 for at, _ in rig.raised("source_conflict")] == [True]
    other.end()
    play(4, own)
    assert taken(rig) == [({1}, 0, 39 * FS)]
    assert (rig.active, rig.of(End)) == (set(), [])


@pytest.mark.parametrize("ends", [True, False])
def test_a_change_to_the_other_source_is_never_silent(rig, ends):
    own, other = Feeder(rig), Feeder(rig, "other", mark=2)
    play(6, own)
    play(6, own, other)
    if ends:
        own.end()
    play(8, other)
    assert (runs(rig), rig.of(Rate)[-1].fetal, rig.of(End)) == (["r", "other"], 2, [])
    assert "source_conflict" in rig.active
    assert "now showing run other" in rig.raised("source_conflict")[-1][1]
    assert rig.pipelines[1].earlier is None
    play(5, other)
    assert not rig.active


def test_a_displaced_source_is_taken_back_when_the_other_ends(rig):
    own, other = Feeder(rig), Feeder(rig, "other", mark=2)
    play(6, own)
    play(6, other)
    own.next += 6 * FS
    play(3, own, other)
    assert rig.active == {"source_conflict"}
    other.end()
    assert (runs(rig), rig.of(End)) == (["r", "other", "r"], [])
    assert rig.of(Gap)[-1].t == 6
    play(6, own)
    assert (rig.of(Rate)[-1].fetal, rig.active) == (1, set())


@pytest.mark.parametrize(("pause_s", "resumes"), [(0, True), (1, True), (20, True), (60, False)])
def test_a_restart_loses_nothing_and_a_prompt_one_resumes(rig, pause_s, resumes):
    old, new = Feeder(rig), Feeder(rig, "new", mark=2)
    play(6, old)
    rig.wait(pause_s)
    play(0.4, new)
    if not pause_s:
        old.send()  # A straggler is no conflict.
    play(6, new)
    assert taken(rig)[1] == ({2}, 0, new.next)
    assert (rig.pipelines[1].earlier is rig.pipelines[0]) == resumes
    assert {name for name, *_ in rig.alarms} == ({"source_silent"} if pause_s > 2 else set())
    assert not rig.active


@pytest.mark.parametrize("ahead_s", [1, 600, 2 * MAX_GAP_S])
def test_one_wild_index_is_refused(rig, caplog, ahead_s):
    own = Feeder(rig)
    play(6, own)
    Feeder(rig, mark=2, next=own.next + ahead_s * FS + 7).send()
    play(0.6, own)
    own.end()
    assert taken(rig) == [({1}, 0, own.next)]
    assert (rig.of(Gap), rig.alarms, rig.shared.refusals.count) == ([], [], 1)
    assert "start jumps ahead" in caplog.text


@pytest.mark.parametrize("ahead_s", [1, 600, 2 * MAX_GAP_S])
def test_a_jump_that_goes_on_is_a_gap_and_loses_nothing(rig, ahead_s):
    own = Feeder(rig)
    play(6, own)
    own.next += ahead_s * FS
    play(6, own)
    own.end()
    assert sum(count for *_, count in taken(rig)) == 12 * FS
    assert [(gap.t, gap.seconds) for gap in rig.of(Gap)] == [(6, ahead_s)]
    assert [end.t for end in rig.of(End)] == [ahead_s + 12]


@pytest.mark.parametrize("back_to_s", [0, 3, 24])
def test_a_reboot_that_keeps_its_run_is_a_restart(rig, caplog, back_to_s):
    play(30, Feeder(rig))
    play(8, Feeder(rig, mark=2, next=back_to_s * FS))
    assert taken(rig) == [({1}, 0, 30 * FS), ({2}, back_to_s * FS, 8 * FS)]
    assert (runs(rig), rig.of(Rate)[-1].fetal, rig.alarms) == (["r", "r+1"], 2, [])
    assert "start has jumped by -" in caplog.text


def test_a_resent_stretch_is_no_restart_and_a_swap_is_no_gap(rig):
    own = Feeder(rig)
    play(20, own)
    own.next -= 5 * FS
    for _ in range(25):
        own.send()
    rig.wait(1.8)
    own.send()
    for second in (1, 0):
        Feeder(rig, next=own.next + second * FS).send(FS)
    assert (taken(rig), rig.of(Gap)) == ([({1}, 0, own.next + 2 * FS)], [])


def test_a_counter_that_sticks_is_an_alarm(rig):
    own = Feeder(rig)
    play(6, own)
    for _ in range(100):
        rig.wait(0.04)
        Feeder(rig, next=own.next - 10).send(10)
    assert "follows on" in rig.raised("source_silent")[0][1]
    assert rig.active == {"source_silent"}


def test_stragglers_revive_neither_an_old_run_nor_an_ended_stream(rig):
    old, new = Feeder(rig, "old"), Feeder(rig, "new")
    play(2, old)
    play(2, new)
    old.send()
    new.end()
    new.end()
    new.send()
    rig.wait(10)
    assert (runs(rig), [end.t for end in rig.of(End)]) == (["old", "new"], [2])
    assert rig.dispatcher.all_ended
    assert rig.allowance.left_bytes == Allowance().left_bytes
    play(2, new)
    assert not rig.dispatcher.all_ended


def test_the_end_of_a_stream_ends_its_live_alarms(rig):
    own = Feeder(rig)
    play(2, own)
    play(2, own, Feeder(rig, "other", next=FS))
    rig.wait(0.1)
    own.send(waited_s=5)
    rig.wait(0.2)
    assert rig.active == {"source_conflict", "overloaded"}
    rig.pool.remove("a")
    assert (rig.active, rig.of(Status)[-1].alarms, type(rig.events[-1])) == (set(), (), End)
