"""A report's figures and events, in words."""

from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

import numpy as np

from fecgmon.events import Alarm, Episode, Gap, Trace
from fecgmon.settings import Settings
from fecgmon.signals import Floats
from fecgmon_tools.output.wording import alarm_title, clock, episode_size
from fecgmon_tools.report.findings import Findings
from fecgmon_tools.report.parts import Table

_UNKNOWN = "not known: too little signal"


def recording_table(findings: Findings, settings: Settings) -> Table:
    recording = findings.recording
    model = f"model {Path(settings.model).name}" if settings.model else "shipped model"
    method = f"subtraction {settings.subtract}, spatial step {settings.spatial}, {model}"
    rows = [
        ("File", f"{recording.path.name}, {clock(recording.seconds)} at {recording.fs:g} Hz"),
        ("Leads", ", ".join(recording.lead_names)),
        *(("Note", note) for note in recording.notes),
        ("Analysis", f"fecgmon {version('fecgmon')}; {method}"),
    ]
    return Table("", rows)


def figures_table(findings: Findings) -> Table:
    _, fetal, maternal = findings.rates()
    traces, episodes = findings.all(Trace), findings.all(Episode)
    rising = sum(episode.kind == "acceleration" for episode in episodes)
    counts = f"accelerations {rising}, decelerations {len(episodes) - rising}"
    baselines = [trace.baseline for trace in traces]
    rows = [
        ("Fetal rate", _spread(fetal, "bpm")),
        ("Maternal rate", _spread(maternal, "bpm")),
        ("Baseline", _spread(baselines, "bpm")),
        ("Variability", _spread([trace.variability for trace in traces], "bpm")),
        ("Short-term variation", _spread([t.short_term_variation_ms for t in traces], "ms", 1)),
        ("Episodes", counts if episodes or any(baselines) else _UNKNOWN),
        ("Fetal signal lost", f"{np.isnan(fetal).mean():.1%}" if len(fetal) else _UNKNOWN),
    ]
    return Table("Figures: median over the record (5th to 95th percentile)", rows)


def events_table(findings: Findings) -> Table:
    entries = [
        (episode.t, f"{episode.kind.capitalize()}, {episode_size(episode)}")
        for episode in findings.all(Episode)
    ]
    entries += [(gap.t, f"Gap in the input, {gap.seconds:.2f} s") for gap in findings.all(Gap)]
    ends: dict[str, float] = {}
    for alarm in reversed(findings.all(Alarm)):
        if alarm.active:
            until = clock(ends.pop(alarm.name)) if alarm.name in ends else "the end"
            words = f"Alarm: {alarm_title(alarm.name).lower()} ({alarm.detail}), until {until}"
            entries.append((alarm.t, words))
        else:
            ends[alarm.name] = alarm.t
    rows = [(clock(t), words) for t, words in sorted(entries)]
    return Table("Episodes and alarms", rows or [("None", "")])


def _spread(values: Floats | Sequence[float | None], unit: str, digits: int = 0) -> str:
    numbers = np.array(values, float)
    if np.isnan(numbers).all():
        return _UNKNOWN
    low, median, high = (f"{x:.{digits}f}" for x in np.nanpercentile(numbers, [5, 50, 95]))
    return f"{median} {unit}  ({low} to {high})"
