"""A report's figures and events, in words."""

from collections import Counter
from importlib.metadata import version
from pathlib import Path

import numpy as np

from fecgmon.cardiotocogram import Cardiotocogram
from fecgmon.events import Alarm, Contraction, Episode, Gap, Rate, Shape, Trace, Twin, Uterus
from fecgmon.settings import Settings
from fecgmon.signals import Floats
from fecgmon_tools.output.wording import (
    alarm_title,
    clock,
    contraction_size,
    episode_size,
    episode_title,
    of_twin,
)
from fecgmon_tools.report.beat import MEASURES
from fecgmon_tools.report.findings import Findings, series
from fecgmon_tools.report.parts import Table
from fecgmon_tools.report.rhythm import Rhythm

_UNKNOWN = "not known: too little signal"
_COUNTED_S = 600
_SPREAD = "median over the record (5th to 95th percentile)"


def recording_table(findings: Findings, settings: Settings) -> Table:
    source, analysis = findings.source, f"fecgmon {version('fecgmon')}"
    file = f"{source.path.name}, {clock(source.seconds)}"
    if isinstance(source, Cardiotocogram):
        rows = [("File", file), ("Channels", ", ".join(source.channel_names))]
        analysis += "; the rates and the tocogram are the file's own"
    else:
        rows = [("File", f"{file} at {source.fs:g} Hz"), ("Leads", ", ".join(source.lead_names))]
        model = f"model {Path(settings.model).name}" if settings.model else "shipped model"
        analysis += f"; subtraction {settings.subtract}, spatial step {settings.spatial}, {model}"
    return Table("", [*rows, *(("Note", note) for note in source.notes), ("Analysis", analysis)])


def fetal_table(findings: Findings, rhythm: Rhythm) -> Table:
    fetus = rhythm.fetus
    _, rates = findings.fetal_rates(fetus)
    traces, episodes = findings.of_fetus(Trace, fetus), findings.of_fetus(Episode, fetus)
    _, baselines = series(traces, "baseline")
    could_tell = episodes or np.isfinite(baselines).any()
    rows = [
        ("Fetal rate", _spread(rates, "bpm")),
        ("Baseline", _spread(baselines, "bpm")),
        ("Variability", _spread(series(traces, "variability")[1], "bpm")),
        ("Short-term variation", _spread(series(traces, "short_term_variation_ms")[1], "ms", 1)),
        ("Episodes", _episode_counts(episodes) if could_tell else _UNKNOWN),
        ("Fetal signal lost", f"{np.isnan(rates).mean():.1%}" if len(rates) else _UNKNOWN),
    ]
    if rhythm.known.any():
        counts = f"premature beats {rhythm.count('premature')}, pauses {rhythm.count('pause')}"
        rows.append(("Rhythm", f"{counts}, in {len(rhythm.times)} beats"))
    if shapes := findings.of_fetus(Shape, fetus):
        for field, name, unit, decimals, _ in MEASURES:
            _, values = series(shapes, field)
            given = f", in {np.isfinite(values).sum()} of {len(shapes)} averages"
            words = _spread(values, unit, decimals) + given
            rows.append((name, words if np.isfinite(values).any() else "not measurable"))
    return Table(f"{of_twin('Fetal figures', fetus)}: {_SPREAD}", rows)


def _episode_counts(episodes: list[Episode]) -> str:
    kinds = Counter(episode.kind for episode in episodes)
    words = f"accelerations {kinds['acceleration']}, decelerations {kinds['deceleration']}"
    timings = Counter[str](e.timing or "untimed" for e in episodes if e.kind == "deceleration")
    if timings.keys() <= {"untimed"}:
        return words
    order = ("early", "late", "variable", "untimed")
    return f"{words} ({', '.join(f'{timings[name]} {name}' for name in order if timings[name])})"


def maternal_table(findings: Findings) -> Table:
    _, rates = series(findings.all(Rate), "maternal")
    source = findings.source
    unrecorded = isinstance(source, Cardiotocogram) and source.maternal_bpm is None
    rows = [("Maternal rate", "not recorded" if unrecorded else _spread(rates, "bpm"))]
    known = np.isfinite(series(findings.all(Uterus), "activity")[1])
    if known.any():
        count = len(findings.all(Contraction))
        times, in_ten = series(findings.of_fetus(Trace, findings.fetuses[0]), "contractions")
        rows.append(("Contractions", f"{count}; activity known {known.mean():.0%} of the time"))
        if np.isfinite(in_ten).any():
            # Earlier counts cover less than ten minutes, and would pull the median down.
            whole = in_ten[times >= _COUNTED_S]
            usual = f"{_spread(whole)}, " if np.isfinite(whole).any() else ""
            rows.append(("In ten minutes", f"{usual}at most {np.nanmax(in_ten):.0f}"))
    else:
        rows.append(("Contractions", "not available"))
    return Table("Maternal figures", rows)


def events_table(findings: Findings) -> Table:
    entries = [
        *((e.t, f"{episode_title(e)}, {episode_size(e)}") for e in findings.all(Episode)),
        *((c.t, f"Contraction, {contraction_size(c)}") for c in findings.all(Contraction)),
        *((gap.t, f"Gap in the input, {gap.seconds:.2f} s") for gap in findings.all(Gap)),
    ]
    ends: dict[tuple[str, Twin], float] = {}
    for alarm in reversed(findings.all(Alarm)):
        key = alarm.name, alarm.fetus
        if alarm.active:
            until = clock(ends.pop(key)) if key in ends else "the end"
            title, detail = alarm_title(*key).lower(), f" ({alarm.detail})" if alarm.detail else ""
            entries.append((alarm.t, f"Alarm: {title}{detail}, until {until}"))
        else:
            ends[key] = alarm.t
    rows = [(clock(t), words) for t, words in sorted(entries)]
    return Table("Episodes, contractions and alarms", rows or [("None", "")])


def _spread(values: Floats, unit: str = "", decimals: int = 0) -> str:
    if np.isnan(values).all():
        return _UNKNOWN
    low, median, high = (f"{x:z.{decimals}f}" for x in np.nanpercentile(values, [5, 50, 95]))
    return f"{median} {unit}".strip() + f"  ({low} to {high})"
