import numpy as np
import pytest

from fecgmon.readers.timing import read_timing

UNIX_S = 1.7e9


def arrivals(true_s, burst, *, within_s=2e-5, jitter_s=5e-4, seed=0):
    """A host stamps each sample as it works through the burst that brought it."""
    random = np.random.default_rng(seed)
    rows = np.arange(len(true_s))
    last = np.minimum(rows // burst * burst + burst - 1, rows[-1])
    delays = random.uniform(0, jitter_s, len(rows))[last]
    work = np.cumsum(random.uniform(0.7, 1.3, len(rows)) * within_s)
    return np.maximum.accumulate(
        UNIX_S + true_s[last] + delays + work - work[rows // burst * burst]
    )


def timing_of(times):
    return read_timing(lambda first, last: times[first:last], len(times), 1.0)


@pytest.mark.parametrize(("fs", "burst"), [(250, 4), (250, 25), (250, 250), (500, 64), (1000, 100)])
@pytest.mark.parametrize("within_s", [0, 2e-5, 4e-4])
@pytest.mark.parametrize("digits", [3, 6])
def test_bursts_give_the_true_rate_and_no_gap(fs, burst, within_s, digits):
    times = np.round(arrivals(np.arange(12 * fs + 7) / fs, burst, within_s=within_s), digits)
    timing = timing_of(times)
    assert (timing.fs, len(timing.runs)) == (fs, 1)


def test_bursts_of_any_size_from_a_busy_host():
    random = np.random.default_rng(0)
    polls = np.cumsum(random.uniform(0.02, 0.2, 1000))
    timing = timing_of(UNIX_S + polls[np.searchsorted(polls, np.arange(10_000) / 250)])
    assert (timing.fs, len(timing.runs)) == (250, 1)


@pytest.mark.parametrize("burst", [10, 120])
def test_a_stall_is_no_gap_but_a_loss_is(burst):
    true_s = np.arange(9000) / 250
    true_s[6000:] += 2
    times = arrivals(true_s, burst)
    times[2400:2880] = times[2879]
    timing = timing_of(times)
    assert (timing.fs, timing.runs) == (250, [(0, 6000, 0), (6000, 3000, 6500)])


def test_a_devices_own_clock_shows_every_loss():
    rows = np.arange(12_000)
    timing = timing_of(rows[rows % 400 < 150] / 250)
    assert (timing.fs, timing.runs[:2]) == (250, [(0, 150, 0), (150, 150, 400)])


def test_nameless_stamps_in_bursts_are_the_time(read):
    times = np.round(arrivals(np.arange(3000) / 250, 120, within_s=0), 3)
    recording = read("".join(f"{time},{n * n % 97}\n" for n, time in enumerate(times)))
    assert (recording.fs, recording.samples, len(recording.file.channels)) == (250, 3000, 1)
