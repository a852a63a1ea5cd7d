import base64
import io
import re
from html.parser import HTMLParser

import numpy as np
import pytest
from PIL import Image

from fecgmon.errors import InputError
from fecgmon.readers import open_recording
from fecgmon.readers.labels import Labels
from fecgmon.settings import Settings
from fecgmon.simulator import simulate
from fecgmon.waveforms import Waveforms
from fecgmon_tools.output.files import check_target
from fecgmon_tools.report.findings import BEAT_REACH, Findings
from fecgmon_tools.report.pages import as_pdf, as_png
from fecgmon_tools.report.parts import Report, Table
from fecgmon_tools.report.webpage import as_html
from fecgmon_tools.report.writing import FORMATS, compose
from support.scenes import messages_of
from support.traces import steps

AWKWARD = "<b>$\\x{$ & 床"


def findings_of(folder, rates):
    """As if a monitor had run: its messages come a few seconds at a time."""
    np.save(folder / "bed.npy", np.zeros((len(rates) * 125 // 2, 2), np.float32))
    recording = open_recording(folder / "bed.npy", fs=250)
    recording.name, recording.lead_names = AWKWARD, (AWKWARD, "second")
    findings = Findings(recording, Labels(fetal=np.arange(0, 300, 0.5), maternal=None))
    blocks = {}
    for message in messages_of(rates)[1:-1]:
        known_s = message.start / 250 if isinstance(message, Waveforms) else message.at
        blocks.setdefault(known_s // 7, []).append(message)
    for _, block in sorted(blocks.items()):
        for run in (message for message in block if isinstance(message, Waveforms)):
            findings.add_waveforms(run)
        findings.add_events([message for message in block if not isinstance(message, Waveforms)])
    return findings


@pytest.fixture(scope="module")
def findings(tmp_path_factory):
    rates = steps(400, 140, (180, 240, 100), (300, 340, np.nan))
    return findings_of(tmp_path_factory.mktemp("record"), rates)


def rows_of(report):
    return [row for part in report.parts if isinstance(part, Table) for row in part.rows]


def test_the_tables_hold_the_known_answers(findings):
    rows = rows_of(compose(findings, Settings(), None))
    assert {
        ("Baseline", "140 bpm  (140 to 140)"),
        ("Fetal signal lost", "10.0%"),
        ("Episodes", "accelerations 0, decelerations 1"),
        ("03:00", "Deceleration, -40 bpm for 60 s"),
        ("05:00", "Alarm: fetal signal lost (no fetal rate for 10 s), until 05:40"),
    } <= set(rows)


def test_the_averaged_beat_is_the_beat_of_each_lead(findings):
    expected = np.zeros((2 * BEAT_REACH + 1, 2))
    expected[BEAT_REACH] = 20, -20
    np.testing.assert_array_equal(findings.average_beat().quartiles[1], expected)
    assert [np.isfinite(strip.samples).all() for strip in findings.strips] == [True] * 3


@pytest.mark.parametrize("cm_a_minute", [1, 3])
def test_the_trace_is_at_true_paper_scale(findings, cm_a_minute):
    report = compose(findings, Settings(), cm_a_minute)
    trace = next(part for part in report.parts if part.heading == "Rate trace")
    image = Image.open(io.BytesIO(as_png(Report("scale", [trace]))))
    pixels_a_cm = image.info["dpi"][0] / 2.54
    black = np.asarray(image.convert("RGB"))[int(3.3 * pixels_a_cm) :].max(axis=2) < 70
    level, dip = (row for row in np.flatnonzero(black.sum(axis=1) > 0.8 * pixels_a_cm)[[0, -1]])
    # The built trace falls by 40 bpm, for one minute.
    assert (dip - level) / pixels_a_cm == pytest.approx(2, abs=0.04)
    assert black[dip].sum() / pixels_a_cm == pytest.approx(cm_a_minute, abs=0.06)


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
    assert len(sources) == 6
    for source in sources:
        assert b"<svg" in base64.b64decode(source.removeprefix("data:image/svg+xml;base64,"))


def test_a_record_without_a_fetus_still_gets_a_pdf(tmp_path):
    report = compose(findings_of(tmp_path, steps(3, np.nan)), Settings(), None)
    assert dict(rows_of(report))["Fetal rate"].startswith("not known")
    assert ("None", "too few fetal beats were found") in rows_of(report)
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
