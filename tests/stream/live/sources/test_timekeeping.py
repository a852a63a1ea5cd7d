"""Each sample here holds its own true index, which is where it should be put."""

import numpy as np
import pytest

from fecgmon.live.sources.timekeeping import Stamps, Timekeeper, learn_counter, stamps_beside
from support.devices import lossy, places, runs, values

FS, PACKET = 250, 10


def keep(indices, checks, counts=None, stamps_s=None, size=97):
    keeper = Timekeeper("bed", FS, 1, "uV", checks)
    chunks = []
    for first in range(0, len(indices), size):
        own = slice(first, first + size)
        marks = (None if m is None else np.asarray(m, float)[own] for m in (counts, stamps_s))
        chunks += keeper.push(np.asarray(indices, float)[own, None], *marks)
    return chunks + keeper.end()


def by_counter(indices, counts):
    return keep(indices, [learn_counter(np.asarray(counts, float)[:625], FS)], counts)


@pytest.mark.parametrize(
    "count",
    [
        lambda n: n + 70_001,
        lambda n: n % 256,
        lambda n: n % 201,
        lambda n: 2 * n % 256,  # A Cyton with its Daisy.
        lambda n: n // 2 % 100,  # A Ganglion.
        lambda n: n // 10 % 256,
        lambda n: (n + 7) % 1000 + 1,
        lambda n: (n + 64_000 + 32_768) % 65_536 - 32_768,
        lambda n: (n + 64_051) % 65_536,  # It wraps within a lost packet.
    ],
)
@pytest.mark.parametrize("indices", [np.arange(3000), lossy(3000)], ids=["whole", "lossy"])
def test_a_counter_puts_every_sample_in_its_place(count, indices):
    chunks = by_counter(indices, count(indices))
    assert len(runs(chunks)) == 1
    assert places(chunks).tolist() == values(chunks).tolist() == indices.tolist()


@pytest.mark.parametrize("span", [256, 1 << 30])
def test_garbled_counters_remarks_and_repeats_move_nothing(span):
    indices = np.arange(2000.0)
    counts = indices % span
    counts[[700, 800, 900]] = [7, 80_000, np.nan]
    order = np.r_[:1000, 900, 1000:1200, 1199:2000]  # A remark, and a line sent twice.
    chunks = by_counter(indices[order], counts[order])
    indices[[700, 800, 900]] = np.nan
    assert places(chunks).tolist() == list(range(2000))
    np.testing.assert_array_equal(values(chunks), indices)


def test_a_packet_sent_again_is_dropped_and_a_reboot_is_a_new_run():
    counts = np.r_[:1000, 990:1357, :300]
    first, second = runs(by_counter(counts, counts))
    assert places(first).tolist() == values(first).tolist() == list(range(1357))
    assert places(second).tolist() == list(range(300))


@pytest.mark.parametrize("counts", [np.zeros(600), np.random.default_rng(0).integers(0, 9, 600)])
def test_a_column_that_does_not_count_is_no_counter(counts):
    assert learn_counter(counts * 1.0, FS) is None


def stamped(indices, style, late_s):
    """Stamps of a host that gets each packet `late_s[packet]` after its last sample."""
    last = indices // PACKET * PACKET + PACKET - 1
    arrived_s = 1.7e9 + np.maximum.accumulate(last / FS + late_s[indices // PACKET])
    return arrived_s - (last - indices) / FS * (style == "back-dated")


def lateness(mean_s, stall_s=0.0):
    late_s = np.random.default_rng(1).exponential(mean_s, 1000)
    late_s[203] += stall_s
    return late_s


@pytest.mark.parametrize("outage", [256, 3 * 256, 3 * 256 + 40])
def test_stamps_tell_how_many_whole_turns_of_the_counter_were_lost(outage):
    indices = np.r_[:1000, 1000 + outage : 4000]
    counter = learn_counter(indices[:625] % 256.0, FS)
    stamps_s = stamped(indices, "bursts", lateness(0.02, stall_s=2))
    chunks = keep(indices, [counter, stamps_beside(counter, FS)], indices % 256, stamps_s)
    assert places(chunks).tolist() == indices.tolist()


@pytest.mark.parametrize("packet", [1, 10])
def test_exact_stamps_put_every_sample_in_its_place(packet):
    indices = lossy(3000, packet)
    chunks = keep(indices, [Stamps(FS)], stamps_s=np.round(indices / FS + 5000, 3))
    assert places(chunks).tolist() == indices.tolist()


@pytest.mark.parametrize("style", ["back-dated", "bursts"])
@pytest.mark.parametrize("late_s", [lateness(0.003), lateness(0.01), lateness(0.001, stall_s=3)])
def test_late_stamps_make_no_gap_and_hide_no_loss(style, late_s):
    whole, indices = np.arange(7500), lossy(7500)
    chunks = keep(whole, [Stamps(FS)], stamps_s=stamped(whole, style, late_s))
    assert places(chunks).tolist() == whole.tolist()
    chunks = keep(indices, [Stamps(FS)], stamps_s=stamped(indices, style, late_s))
    assert values(chunks).tolist() == indices.tolist()
    assert abs(places(chunks)[-1] - indices[-1]) <= 7500 * 0.002


def test_places_do_not_depend_on_chunking():
    indices = lossy(2000)
    stamps_s = stamped(indices, "bursts", lateness(0.01))
    found = [places(keep(indices, [Stamps(FS)], None, stamps_s, n)).tolist() for n in (1, 7, 5000)]
    assert found[0] == found[1] == found[2]


@pytest.mark.parametrize("pace", [0.99, 1.01, 1.25])
def test_a_clock_that_is_off_makes_no_gap_and_hides_none(pace):
    indices = np.r_[:3000, 3010:4000]
    steps = np.diff(places(keep(indices, [Stamps(FS)], stamps_s=indices / FS * pace)))
    assert np.flatnonzero(steps > 1).tolist() == [2999]


def test_a_clock_may_be_garbled_wrap_or_be_reset():
    indices = np.r_[:2000, :500]
    stamps_s = (indices / FS + 62) % 65.536
    stamps_s[2000:] = np.arange(500) / FS
    stamps_s[[300, 400, 500]] = [6.3, 6360, np.nan]
    first, second = runs(keep(indices, [Stamps(FS, wraps_s=[65.536])], stamps_s=stamps_s))
    # It takes a second stamp to tell a reset from a garbled one.
    assert places(first).tolist() == list(range(2001))
    assert values(second).tolist() == list(range(1, 500))
