import dataclasses
import io
import json

import numpy as np
import pytest
from rich.console import Console

from bench.scenarios import measures
from fecgmon.events import Beat, Rate
from fecgmon_tools.evaluation.figures import Scored
from fecgmon_tools.evaluation.outcome import Outcome
from fecgmon_tools.evaluation.output import print_json, print_tables
from fecgmon_tools.evaluation.plots import write_plots
from fecgmon_tools.evaluation.summary import calibration, overall

LABELS = np.arange(0.2, 20, 0.5)


def scored(beats=LABELS, bpm=lambda t: 120, labels=LABELS, **fields):
    """A monitor that is 1 s late, sure only when right, and shows the mother at 80 bpm."""
    events = [
        Beat(
            stream="s",
            heart="fetal",
            t=t,
            at=max(t + 1, 5),
            confidence=0.99 if t in labels else 0.3,
        )
        for t in beats
    ]
    events += [
        Rate(stream="s", t=t, at=t + 1, fetal=bpm(t), maternal=80, quality=float(bpm(t) == 120))
        for t in np.arange(0, 20, 0.25)
    ]
    truth = {"record": "r", "fetal_labels": labels, "maternal_labels": np.empty(0)}
    return Scored(outcome=Outcome.of(events), **truth | fields)


def test_the_mothers_rate_shown_as_the_fetuss_is_timed():
    figures = scored(
        bpm=lambda t: None if t < 2 else 82 if t < 6 else 160 if t < 8 else 120
    ).figures()
    assert (figures.mother_as_fetus_s, figures.wrong_rate_s) == (4, 6)
    assert (figures.rate_agreement, figures.rate_coverage) == (60, 90)


def test_a_fetus_that_really_has_the_maternal_rate_is_no_mistake():
    assert scored(bpm=lambda t: 80, labels=np.arange(0, 20, 0.75)).figures().mother_as_fetus_s == 0


def test_the_delay_leaves_out_start_up():
    assert scored().figures().delay_p95_s == pytest.approx(1)


def test_overall_f1_is_the_mean_over_records_not_over_beats():
    total = overall([scored(), scored(beats=[], labels=LABELS[:4]), scored(labels=np.empty(0))])
    assert (total.f1, total.missed_beats, total.labelled_beats) == (50, 4, 44)


def test_calibration_counts_what_was_right_in_each_band():
    score = scored(beats=[*LABELS, 3.0, 4.0], bpm=lambda t: 120 if t < 16 else None)
    assert [(band.measure, band.low, band.count, band.right) for band in calibration([score])] == [
        ("confidence", 0.2, 2, 0),
        ("confidence", 0.95, 40, 100),
        ("quality", 0, 2, 0),
        ("quality", 0.95, 8, 100),
    ]


def test_real_and_simulated_records_are_summed_up_apart(capsys):
    print_json([scored(), scored(beats=[], simulated=True, case="c1", snr_db=3.0)])
    rows = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    summaries = [row for row in rows if row["type"] == "summary"]
    assert [(row["simulated"], row["f1"]) for row in summaries] == [(False, 100), (True, 0)]
    assert summaries[1]["precision"] is None
    assert [(row["case"], row["snr_db"]) for row in rows if row["type"] == "group"] == [("c1", 3)]


def test_a_records_name_stays_text_in_tables_and_plots(tmp_path):
    score = dataclasses.replace(scored(), record="../[red]$x_$\x1b[2J胎")
    screen = io.StringIO()
    print_tables([score], Console(file=screen, width=120))
    assert "../[red]$x_$\\x1b[2J胎" in screen.getvalue()
    write_plots([score], tmp_path / "plots")
    assert [path.parent.name for path in tmp_path.rglob("*.png")] == ["plots"] * 2


def test_recovery_waits_for_a_rate_that_stays_right():
    score = scored(bpm=lambda t: None if t < 10 else 120 if t < 11 else 60 if t < 13 else 120)
    assert measures.recovery_s(score, 9) == 5
    assert measures.recovery_s(scored(bpm=lambda t: None), 9) == np.inf


def test_a_rate_lingers_until_it_is_gone_for_good():
    assert measures.rate_lingers_s(scored(bpm=lambda t: 120 if t < 12 else None), 10) == 3
    assert measures.rate_lingers_s(scored(), 10) == np.inf
    assert np.isnan(measures.rate_lingers_s(scored(bpm=lambda t: None), 10))


def test_a_filled_pause_and_an_ironed_ectopic_beat_are_caught():
    paused = np.delete(LABELS, [10, 20])
    assert measures.pauses_kept(scored(np.delete(LABELS, 10), labels=paused)) == (1, 2)
    early = LABELS - 0.15 * (np.arange(40) == 10)
    assert measures.premature_beats_found(scored(LABELS, labels=early)) == (0, 1)
    assert measures.premature_beats_found(scored(early, labels=early)) == (1, 1)
