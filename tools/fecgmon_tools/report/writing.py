"""From a recording to a report file."""

from pathlib import Path

import matplotlib.style

from fecgmon.offline import play_blocks
from fecgmon.readers import Recording
from fecgmon.readers.labels import find_labels
from fecgmon.settings import Settings
from fecgmon_tools.output.files import replacing
from fecgmon_tools.report import plots, tables
from fecgmon_tools.report.findings import Findings
from fecgmon_tools.report.pages import as_pdf, as_png
from fecgmon_tools.report.parts import Plot, Report, Table
from fecgmon_tools.report.webpage import as_html

FORMATS = {".pdf": as_pdf, ".png": as_png, ".html": as_html}
#: Up to two lengths of paper, the faster speed costs little room and shows more.
_LONGEST_AT_3_CM_S = 12 * 60


def examine(recording: Recording, settings: Settings) -> Findings:
    findings = Findings(recording, find_labels(recording))
    for events in play_blocks(recording, settings, findings.add_waveforms):
        findings.add_events(events)
    return findings


def compose(findings: Findings, settings: Settings, cm_a_minute: int | None) -> Report:
    recording, average = findings.recording, findings.average_beat()
    cm_a_minute = cm_a_minute or (3 if recording.seconds <= _LONGEST_AT_3_CM_S else 1)
    no_beats = Table("Averaged fetal beat", [("None", "too few fetal beats were found")])
    parts: list[Plot | Table] = [
        tables.recording_table(findings, settings),
        tables.figures_table(findings),
        *plots.rate_plots(findings, cm_a_minute),
        tables.events_table(findings),
        *(plots.beat_plots(findings, average) if average else [no_beats]),
        *plots.strip_plots(findings, average.clearest_lead if average else 0),
    ]
    kind = "SIMULATED fetal ECG" if recording.simulated else "Fetal ECG"
    return Report(f"{kind} report: {recording.name}", parts)


def save(report: Report, out: Path) -> None:
    """A failure leaves an older file of that name as it was."""
    with matplotlib.style.context("default"):  # a user's settings could crop the page, or scale it
        content = FORMATS[out.suffix.lower()](report)
    with replacing(out) as scratch:
        scratch.write_bytes(content)
