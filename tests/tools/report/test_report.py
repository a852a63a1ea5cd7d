import base64
import io
import re
from html.parser import HTMLParser

import numpy as np
import pytest
from PIL import Image

from fecgmon.errors import InputError
from fecgmon.events import Event
from fecgmon.readers import open_recording
from fecgmon.settings import Settings
from fecgmon.simulator import simulate
from fecgmon.waveforms import Waveforms
from fecgmon_tools.output.files import check_target
from fecgmon_tools.report.findings import Findings
from fecgmon_tools.report.pages import as_pdf, as_png
from fecgmon_tools.report.parts import Area, Report, Table, paper
from fecgmon_tools.report.webpage import as_html
from fecgmon_tools.report.writing import FORMATS, compose
from support.scenes import labour, messages_of, shape, twins
from support.traces import events_of, steps

AWKWARD = "<b>$\\x{$ & 床"


def findings_of(folder, messages, seconds):
    np.save(folder / "bed.npy", np.zeros((250 * seconds, 2), np.float32))
    recording = open_recording(folder / "bed.npy", fs=250)
    recording.name, recording.lead_names = AWKWARD, (AWKWARD, "second")
    findings = Findings(recording, {"fetal": np.arange(0, 300, 0.5)})
    for run in (message for message in messages if isinstance(message, Waveforms)):
        findings.add_waveforms(run)
    findings.add_events(message for message in messages if isinstance(message, Event))
    return findings


@pytest.fixture(scope="module")
def findings(tmp_path_factory):
    clearest = shape(415, noise=(0.1, 0.1), beats=77, pr_ms=None, p_on_ms=None)
    return findings_of(tmp_path_factory.mktemp("record"), [*labour(), clearest, shape(419)], 420)


def rows_of(report, heading=""):
    tables = [part for part in report.parts if isinstance(part, Table)]
    return [row for table in tables if table.heading.startswith(heading) for row in table.rows]


def part_of(report, heading):
    return next(part for part in report.parts if part.heading.startswith(heading))


def drawn(plot):
    figure = paper(plot.height_cm)
    plot.draw(Area(figure))
    return figure


def per_cm(axes):
    """How much of each axis's unit a centimetre of paper holds."""
    inches = axes.get_position().size * axes.figure.get_size_inches()
    return tuple(axes.viewLim.size / (2.54 * inches))


def test_the_tables_hold_the_known_answers(findings):
    assert {
        ("Baseline", "141 bpm  (141 to 141)"),
        ("Fetal signal lost", "7.1%"),
        ("Episodes", "accelerations 1, decelerations 1 (1 late)"),
        ("PR", "88 ms  (88 to 88), in 37 of 38 averages"),
        ("Contractions", "3; activity known 100% of the time"),
        ("In ten minutes", "at most 3"),
        ("02:45", "Contraction, 80 s, up to 78"),
        ("03:20", "Late deceleration, -40 bpm for 60 s"),
        ("05:00", "Alarm: fetal signal lost (no fetal rate for 10 s), until 05:30"),
    } <= set(rows_of(compose(findings, Settings(), None)))
    assert [np.isfinite(strip.samples).all() for strip in findings.strips] == [True] * 3


def test_the_clearest_beat_of_each_lead_is_on_paper_at_the_stated_scale(findings):
    plot = part_of(compose(findings, Settings(), None), "Fetal beat")
    assert "77 beats from 05:55 to 06:55. QRS 52 ms" in plot.caption
    assert "100 mm a second and 10 input units a cm" in plot.caption
    for axes, expected in zip(drawn(plot).axes, shape(0).leads, strict=True):
        line, *bounds = axes.lines
        assert tuple(line.get_ydata()) == expected and line.get_xdata()[100] == 0
        assert [bound.get_xdata()[0] for bound in bounds] == [-24, 28, 224]
        assert per_cm(axes) == pytest.approx((100, 10))


@pytest.mark.parametrize("cm_a_minute", [1, 3])
def test_the_trace_is_at_true_paper_scale(findings, cm_a_minute):
    trace = part_of(compose(findings, Settings(), cm_a_minute), "Rate trace")
    image = Image.open(io.BytesIO(as_png(Report("scale", [trace]))))
    pixels_a_cm = image.info["dpi"][0] / 2.54
    black = np.asarray(image.convert("RGB"))[int(3.3 * pixels_a_cm) :].max(axis=2) < 70
    rows = np.flatnonzero(black.sum(axis=1) > 0.8 * cm_a_minute * pixels_a_cm)
    level, dip = rows[[0, -1]]
    # The built trace falls by 40 bpm, for one minute.
    assert (dip - level) / pixels_a_cm == pytest.approx(2, abs=0.04)
    assert black[dip, : int((1.8 + 5 * cm_a_minute) * pixels_a_cm)].sum() == pytest.approx(
        cm_a_minute * pixels_a_cm, abs=0.06 * pixels_a_cm
    )
    rates, uterus = drawn(trace).axes
    assert uterus.get_xlim() == rates.get_xlim()
    assert per_cm(uterus) == pytest.approx((60 / cm_a_minute, 25))


def test_each_twin_has_its_own_parts_and_nothing_unknown_is_a_line(tmp_path):
    report = compose(findings_of(tmp_path, twins(), 240), Settings(fetuses=2), None)
    first, second = (dict(rows_of(report, f"Twin {twin} figures")) for twin in (1, 2))
    assert (first["Baseline"][:3], second["Baseline"][:3]) == ("128", "150")
    assert (first["Episodes"][-1], second["Episodes"][-1]) == ("1", "0")
    assert (first["PR"][:5], second["PR"]) == ("88 ms", "not measurable")
    assert "QT 231 ms" in part_of(report, "Twin 2 beat").caption
    assert {
        ("03:10", "Alarm: twin 2 rate high (over 160 bpm), until the end"),
        ("Contractions", "not available"),
    } <= set(rows_of(report))
    figure = drawn(part_of(report, "Rate trace"))
    rates, uterus = figure.axes
    assert "245" in [text.get_text() for text in rates.texts]  # off the scale
    assert not uterus.lines and any("not available" in text.get_text() for text in figure.texts)


def test_premature_beats_and_pauses_are_counted_and_plotted(tmp_path):
    intervals = np.full(130, 0.43)
    intervals[[30, 31, 60, 61, 90]] = 0.27, 0.59, 0.27, 0.59, 0.7
    events = events_of(steps(60, 140), fetal_beats=np.cumsum(intervals))
    report = compose(findings_of(tmp_path, events, 60), Settings(), None)
    assert ("Rhythm", "premature beats 2, pauses 1, in 130 beats") in rows_of(report)
    _, poincare = drawn(part_of(report, "Fetal rhythm")).axes
    (premature,) = (line for line in poincare.lines if line.get_marker() == "v")
    np.testing.assert_allclose(premature.get_xydata(), [[430, 270]] * 2)


def test_html_is_self_contained_and_names_stay_text(findings):
    class Page(HTMLParser):
        def handle_starttag(self, tag, attributes):
            tags.add(tag)
            sources.extend(value for name, value in attributes if name in ("src", "href"))

        def handle_data(self, data):
            words.append(data)

    tags, sources, words = set(), [], []
    Page().feed(as_html(compose(findings, Settings(), None)).decode())
    assert f"Fetal ECG report: {AWKWARD}" in words and not tags & {"b", "script", "link"}
    assert len(sources) == 8
    for source in sources:
        assert b"<svg" in base64.b64decode(source.removeprefix("data:image/svg+xml;base64,"))


def test_a_record_without_a_fetus_still_gets_a_pdf(tmp_path):
    report = compose(findings_of(tmp_path, messages_of(steps(3, np.nan)), 3), Settings(), None)
    assert dict(rows_of(report))["Fetal rate"].startswith("not known")
    assert ("None", "too few clear beats to average") in rows_of(report)
    (box,) = set(re.findall(rb"/MediaBox \[ 0 0 (\d+)\S* (\d+)", as_pdf(report)))
    assert box == (b"595", b"841")  # A4, in points


def test_a_long_table_flows_over_pages_but_not_into_an_endless_picture():
    assert b"/Count 2" in as_pdf(Report("long", [Table("Events", [("a", "b")] * 70)]))
    with pytest.raises(InputError, match="too long for one picture"):
        as_png(Report("long", [Table("Events", [("a", "b")] * 1000)]))


def test_the_target_is_checked_first(tmp_path):
    (tmp_path / "old.pdf").write_text("mine")
    (tmp_path / "folder.pdf").mkdir()
    for name, message in {
        "a.doc": "must end in",
        "old.pdf": "exists",
        "folder.pdf": "folder",
    }.items():
        with pytest.raises(InputError, match=message):
            check_target(tmp_path / name, FORMATS, overwrite=False)


def test_the_command_reports_a_simulated_rate(cli, tmp_path):
    np.save(tmp_path / "bed.npy", simulate(20, fetal_bpm=150, leads=(11, 14, 19, 22)).mixture)
    result = cli("report", tmp_path / "bed.npy", "--fs", 250, "--out", tmp_path / "new" / "r.html")
    assert result.returncode == 0, result.stderr
    (page,) = (tmp_path / "new").iterdir()
    bpm = re.search(r"Fetal rate</th><td>(\d+) bpm", page.read_text(encoding="utf-8"))[1]
    assert int(bpm) == pytest.approx(150, abs=5)


def test_the_command_reports_a_cardiotocogram(cli, tmp_path):
    rates = steps(600, 140, (300, 360, 100))
    t = np.arange(len(rates)) / 4
    tocogram = 10 + 60 * np.exp(-0.5 * ((t[:, None] - [150, 320, 480]) / 15) ** 2).sum(axis=1)
    table = np.column_stack([t, rates, tocogram])
    np.savetxt(tmp_path / "ctg.csv", table, "%.2f", ",", header="time,FHR,UC", comments="")
    result = cli("report", tmp_path / "ctg.csv", "--out", tmp_path / "r.html")
    assert result.returncode == 0, result.stderr
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "Cardiotocogram report: ctg" in page and "Fetal beat" not in page
    assert "decelerations 1" in page and "Contractions</th><td>3;" in page
