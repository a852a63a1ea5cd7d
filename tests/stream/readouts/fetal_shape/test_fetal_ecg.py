"""The continuous wide-band fetal ECG."""

from dataclasses import replace

import numpy as np
import pytest

from fecgmon import Monitor
from support.shapes import FETUS, MOTHER, abdomen, error_of, follow


def fetal_ecg(samples, **options):
    runs = []
    follow(samples, on_fetal_ecg=runs.append, **options)
    return np.concatenate([run.samples for run in runs])


def miss(lines, seconds, first_s):
    """The RMS by which the lines miss the fetal signal, from `first_s` to 2 s before the end."""
    true = FETUS.signal(FETUS.beats(seconds), seconds)
    return (lines - true)[500 * first_s : -1000].std(axis=0).max()


def test_it_is_the_fetal_signal_without_the_mother_and_the_wander():
    assert miss(fetal_ecg(abdomen(40, noise=0.5)), 40, 15) < 1.5


@pytest.mark.parametrize(
    ("hz", "least", "most"), [(0.25, 0, 0.12), (1.7, 0.95, 1.03), (85, 0.95, 1.03), (150, 0, 0.07)]
)
def test_its_band(hz, least, most):
    wave = 100 * np.sin(2 * np.pi * hz * np.arange(10_000)[:, None] / 500)
    lines = fetal_ecg(wave, alter=lambda hop, events: setattr(hop, "maternal", ()))[2000:8000]
    assert least <= lines.std() / wave.std() <= most
    assert not least or (lines - wave[2000:8000]).std() < 0.15 * wave.std()  # It has no delay.


@pytest.mark.parametrize(("hz", "ripple"), [(50, 0.4), (60, 0.4), (49.9, 1.5), (60.1, 1.5)])
def test_hum_goes_without_ringing(hz, ripple):
    """Off the nominal frequency, about a thousandth of the hum is left in the average."""
    clean = abdomen(40, noise=0.5)
    phase = 2 * np.pi * hz * np.arange(len(clean))[:, None] / 500
    hummed = clean + 500 * np.sin(phase + np.arange(4)) + 30 * np.sin(2 * phase)
    assert miss(fetal_ecg(hummed), 40, 15) < 2
    shape = follow(hummed)[-1]
    assert error_of(shape) < 0.35
    st_segment = np.array(shape.leads)[:, shape.r + 22 : shape.r + 46]
    assert np.ptp(st_segment, axis=1).max() < ripple


def test_a_maternal_qrs_that_changes_with_breathing_is_still_subtracted():
    breathing = 0.2 * np.sin(1.6 * np.arange(20_000)[:, None] / 500)
    qrs = replace(MOTHER, p=0, t=0).signal(MOTHER.beats(40), 40)
    assert (breathing * qrs).std(axis=0).max() > 2
    assert miss(fetal_ecg(abdomen(40, noise=0.5) + breathing * qrs), 40, 15) < 1.6


def test_it_is_unknown_only_around_a_hole():
    samples = abdomen(30)
    samples[7000:7500, 1] = np.nan
    samples[7500:, 1] += 3e3
    lines = fetal_ecg(samples)[1500:-50]
    rows, leads = np.nonzero(np.isnan(lines))
    assert set(leads) == {1}
    assert (rows.min() + 1500, rows.max() + 1500) == pytest.approx((7000, 7500), abs=40)
    assert np.nanmax(np.abs(lines)) < 80


def test_asking_for_it_changes_no_shape_and_it_may_be_asked_for_late():
    runs, samples = [], abdomen(30)

    def ask_late(hop, events):
        hop.on_fetal_ecg = runs.append if hop.at > 15 else None

    assert follow(samples, alter=ask_late) == follow(samples)
    assert 10 * 500 < runs[0].start < 15 * 500
    late = np.concatenate([run.samples for run in runs])
    np.testing.assert_array_equal(late, fetal_ecg(samples)[runs[0].start :])


@pytest.mark.parametrize(
    ("fs", "rate", "seconds"), [(1000, 500, 9.3), (200, 250, 7), (500, 500, 0.2)]
)
def test_the_monitors_runs_join_and_cover_the_stream_whatever_the_chunks(fs, rate, seconds):
    samples, wholes = abdomen(10, fs=fs)[: round(seconds * fs)], []
    for chunk in (len(samples), 37):
        runs = []
        monitor = Monitor(fs, 4, stream="bed", on_fetal_ecg=runs.append)
        for start in range(0, len(samples), chunk):
            monitor.feed(samples[start : start + chunk])
        monitor.finish()
        ends = np.cumsum([len(run.samples) for run in runs]).tolist()
        assert [run.start for run in runs] == [0, *ends[:-1]]
        assert ends[-1] == round(seconds * rate)
        assert {(run.stream, run.fs, run.samples.dtype.name) for run in runs} == {
            ("bed", rate, "float32")
        }
        wholes.append(np.concatenate([run.samples for run in runs]))
    np.testing.assert_array_equal(*wholes)
