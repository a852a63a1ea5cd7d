"""From a recording to a report file."""

from pathlib import Path

import matplotlib.style
import numpy as np

from fecgmon.cardiotocogram import Cardiotocogram, trace_events
from fecgmon.events import Shape
from fecgmon.offline import play
from fecgmon.readers import Recording
from fecgmon.readers.labels import find_labels, find_twin_beats
from fecgmon.settings import Settings
from fecgmon.signals import Floats
from fecgmon_tools.output.files import replacing
from fecgmon_tools.output.wording import of_twin
from fecgmon_tools.report import tables
from fecgmon_tools.report.beat import beat_plots, interval_trends
from fecgmon_tools.report.findings import Findings
from fecgmon_tools.report.pages import as_pdf, as_png
from fecgmon_tools.report.parts import Plot, Report, Table
from fecgmon_tools.report.rhythm import Rhythm, rhythm_plot
from fecgmon_tools.report.strips import strip_plots
from fecgmon_tools.report.trace_paper import trace_plots
from fecgmon_tools.report.webpage import as_html

FORMATS = {".pdf": as_pdf, ".png": as_png, ".html": as_html}
#: Up to two lengths of paper, the faster speed costs little room and shows more.
_LONGEST_AT_3_CM_S = 12 * 60


def examine(source: Recording | Cardiotocogram, settings: Settings) -> Findings:
    """Runs the monitor over an ECG, or its readouts over a cardiotocogram."""
    if isinstance(source, Cardiotocogram):
        findings = Findings(source)
        findings.add_events(trace_events(source, settings))
    else:
        findings = Findings(source, _reference_beats(source))
        findings.add_events(play(source, settings, findings.add_waveforms))
    return findings


def _reference_beats(recording: Recording) -> dict[str, Floats]:
    fetal, maternal = find_labels(recording)
    hearts = {"fetal": (fetal, find_twin_beats(recording)), "maternal": (maternal,)}
    known = {heart: [t for t in each if t is not None] for heart, each in hearts.items()}
    return {heart: np.concatenate(each) for heart, each in known.items() if each}


def compose(findings: Findings, settings: Settings, cm_a_minute: int | None) -> Report:
    """The parts of a report, in order. `cm_a_minute` of None suits the record's length."""
    source = findings.source
    cm_a_minute = cm_a_minute or (3 if source.seconds <= _LONGEST_AT_3_CM_S else 1)
    rhythms = [Rhythm(findings, fetus) for fetus in findings.fetuses]
    parts: list[Plot | Table] = [
        tables.recording_table(findings, settings),
        *(tables.fetal_table(findings, rhythm) for rhythm in rhythms),
        tables.maternal_table(findings),
        *trace_plots(findings, cm_a_minute),
        tables.events_table(findings),
    ]
    if isinstance(source, Cardiotocogram):
        return Report(f"Cardiotocogram report: {source.name}", parts)
    for rhythm in rhythms:
        if rhythm.known.any():
            parts.append(rhythm_plot(rhythm, source.seconds))
        parts += _beat_parts(findings, source, rhythm.fetus)
    parts += strip_plots(findings, source)
    kind = "SIMULATED fetal ECG" if source.simulated else "Fetal ECG"
    return Report(f"{kind} report: {source.name}", parts)


def _beat_parts(findings: Findings, recording: Recording, fetus: int | None) -> list[Plot | Table]:
    if (shape := findings.clearest_shapes.get(fetus)) is None:
        return [Table(of_twin("Fetal beat", fetus), [("None", "too few clear beats to average")])]
    trends = interval_trends(findings.of_fetus(Shape, fetus), recording.seconds)
    return [*beat_plots(shape, recording), trends]


def save(report: Report, out: Path) -> None:
    """A failure leaves an older file of that name as it was."""
    with matplotlib.style.context("default"):  # a user's settings could crop the page, or scale it
        content = FORMATS[out.suffix.lower()](report)
    with replacing(out) as scratch:
        scratch.write_bytes(content)
