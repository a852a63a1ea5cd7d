"""A report's plots, each at a fixed size on paper."""

import math
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from fecgmon.events import Alarm, Beat, Episode, Trace
from fecgmon.signals import RATE_HZ, Floats
from fecgmon.waveforms import TRACE_KINDS, Waveforms
from fecgmon_tools.output.rate_scale import NORMAL_BPM, SCALE_BPM
from fecgmon_tools.output.wording import clock
from fecgmon_tools.report.findings import BEAT_REACH, STRIP_S, AverageBeat, Findings
from fecgmon_tools.report.parts import MUTED, PLOT_CM, Area, Plot

BPM_A_CM = 20
_TRACE_CM = (SCALE_BPM[1] - SCALE_BPM[0]) / BPM_A_CM
#: Room under a plot for its axis.
_AXIS_CM = 0.7
_LANE_CM = 1.65
_BEAT_COLUMNS = 4
_BEAT_CM = 3.2
_COLOURS = {
    "abdominal": "#3b4450",
    "maternal": "#1560c4",
    "residual": "#7b45c9",
    "fetal": "#047a45",
}
_EPISODE_COLOURS = {"acceleration": "#047a45", "deceleration": "#c77700"}
_GRID = "#e7b6ad"
_ALARM = "#c9182b"


def rate_plots(findings: Findings, cm_a_minute: int) -> list[Plot]:
    """The whole trace, cut into lengths of paper."""
    span_s = 60 * PLOT_CM / cm_a_minute
    caption = (
        f"{cm_a_minute} cm a minute and {BPM_A_CM} bpm a cm, if printed at 100%. Black: fetal. "
        "Blue: maternal. Dashed: baseline. Shaded: episodes. Red: alarms."
    )
    rates = findings.rates()
    baselines = np.array([(x.t, x.baseline) for x in findings.all(Trace)], float).reshape(-1, 2).T
    starts = [alarm for alarm in findings.all(Alarm) if alarm.active]
    marks: list[Episode | Alarm] = [*findings.all(Episode), *starts]
    return [
        Plot(
            "" if start_s else "Rate trace",
            "" if start_s else caption,
            _TRACE_CM + _AXIS_CM + 0.2,
            partial(_draw_rates, rates, baselines, marks, (start_s, start_s + span_s)),
        )
        for start_s in np.arange(0, max(findings.recording.seconds, 1), span_s).tolist()
    ]


def _draw_rates(
    rates: tuple[Floats, Floats, Floats],
    baselines: Floats,
    marks: list[Episode | Alarm],
    bounds_s: tuple[float, float],
    area: Area,
) -> None:
    axes = area.axes(0, 0.2, PLOT_CM, _TRACE_CM)
    start_s, end_s = bounds_s
    minutes = np.arange(start_s, end_s + 1, 60 if end_s - start_s <= 600 else 120)
    axes.set_xticks(minutes, [clock(t) for t in minutes.tolist()])
    axes.set_xticks(np.linspace(start_s, end_s, round(2 * PLOT_CM) + 1), minor=True)
    axes.set_yticks(range(SCALE_BPM[0], SCALE_BPM[1] + 1, BPM_A_CM))
    axes.set_yticks(range(*SCALE_BPM, BPM_A_CM // 2), minor=True)
    _rule_paper(axes)
    axes.axhspan(*NORMAL_BPM, color="#f1f8f3", zorder=0)
    times, fetal, maternal = rates
    shown = (times >= start_s - 1) & (times <= end_s + 1)
    for bpm, colour, width in ((maternal, _COLOURS["maternal"], 0.5), (fetal, "black", 0.7)):
        axes.plot(times[shown], np.clip(bpm[shown], *SCALE_BPM), color=colour, linewidth=width)
    axes.plot(*baselines, color=MUTED, linewidth=0.7, linestyle="--")
    for mark in marks:
        if isinstance(mark, Alarm):
            if start_s <= mark.t < end_s:
                axes.plot(mark.t, SCALE_BPM[1] - 3, "v", color=_ALARM, markersize=5)
        elif mark.t < end_s and mark.t + mark.seconds > start_s:
            colour = _EPISODE_COLOURS[mark.kind]
            axes.axvspan(mark.t, mark.t + mark.seconds, color=colour, alpha=0.15, linewidth=0)
    axes.set(xlim=bounds_s, ylim=SCALE_BPM)
    area.text(-1.2, _TRACE_CM / 2, "bpm", size=7, color=MUTED, rotation=90)


def strip_plots(findings: Findings, lead: int) -> list[Plot]:
    labelled = any(times is not None for times in findings.labels)
    caption = (
        f"Lead {findings.recording.lead_names[lead]}, 5 to 90 Hz{_unit(findings)}. "
        f"Triangles: detected beats. {'Red bars:' if labelled else 'The record has no'} "
        "reference labels."
    )
    return [
        Plot(
            "" if index else "Sample strips",
            "" if index else caption,
            len(TRACE_KINDS) * _LANE_CM + _AXIS_CM + 0.2,
            partial(_draw_strip, findings, strip, lead),
        )
        for index, strip in enumerate(findings.strips)
    ]


def _draw_strip(findings: Findings, strip: Waveforms, lead: int, area: Area) -> None:
    times = (strip.start + np.arange(len(strip.samples))) / RATE_HZ
    start_s = strip.start / RATE_HZ
    beats = [beat for beat in findings.all(Beat) if times[0] <= beat.t <= times[-1]]
    seconds = start_s + np.arange(STRIP_S + 1)
    for row, kind in enumerate(TRACE_KINDS):
        axes = area.axes(0, 0.2 + row * _LANE_CM, PLOT_CM, _LANE_CM - 0.1)
        axes.plot(times, strip.trace(kind)[:, lead], color=_COLOURS[kind], linewidth=0.6)
        axes.margins(y=0.25)
        axes.yaxis.set_major_locator(MaxNLocator(3, prune="both"))
        axes.set_xticks(seconds, [clock(t) for t in seconds.tolist()])
        axes.set_xticks(start_s + np.arange(0, STRIP_S, 0.2), minor=True)
        axes.tick_params(labelbottom=kind == TRACE_KINDS[-1], bottom=False, labelsize=6)
        _rule_paper(axes)
        edge = axes.get_xaxis_transform()  # x in seconds, y as a share of the height
        found = [beat.t for beat in beats if beat.heart == kind]
        axes.plot(found, [0.92] * len(found), "v", color=_COLOURS[kind], ms=3, transform=edge)
        if (labels := getattr(findings.labels, kind, None)) is not None:
            labels = labels[(labels >= times[0]) & (labels <= times[-1])]
            axes.plot(labels, [0.08] * len(labels), "|", color=_ALARM, ms=6, transform=edge)
        axes.set_xlim(seconds[0], seconds[-1])
        area.text(PLOT_CM + 0.1, 0.3 + row * _LANE_CM, kind, 6.5, color=_COLOURS[kind], rotation=90)


def beat_plots(findings: Findings, average: AverageBeat) -> list[Plot]:
    caption = (
        f"Median and quartiles of {average.count} beats after her ECG is subtracted"
        f"{_unit(findings)}, against ms. Filters flatten P and T, and may ring after the QRS."
    )
    return [
        Plot(
            "" if row else "Averaged fetal beat",
            "" if row else caption,
            _BEAT_CM + _AXIS_CM + 0.4,
            partial(_draw_beats, findings, average, row * _BEAT_COLUMNS),
        )
        for row in range(math.ceil(len(findings.recording.lead_names) / _BEAT_COLUMNS))
    ]


def _draw_beats(findings: Findings, average: AverageBeat, first: int, area: Area) -> None:
    times_ms = np.arange(-BEAT_REACH, BEAT_REACH + 1) * 1000 / RATE_HZ
    reach = 1.1 * float(np.abs(np.nan_to_num(average.quartiles)).max()) or 1.0
    pitch_cm = (PLOT_CM + 0.3) / _BEAT_COLUMNS
    for column, name in enumerate(findings.recording.lead_names[first:][:_BEAT_COLUMNS]):
        lower, median, upper = average.quartiles[:, :, first + column]
        axes = area.axes(column * pitch_cm, 0.4, pitch_cm - 0.3, _BEAT_CM)
        axes.fill_between(times_ms, lower, upper, color=_COLOURS["fetal"], alpha=0.2, linewidth=0)
        axes.plot(times_ms, median, color=_COLOURS["fetal"], linewidth=0.9)
        axes.set(xlim=(times_ms[0], times_ms[-1]), ylim=(-reach, reach), xticks=(-100, 0, 100))
        axes.tick_params(labelleft=not column)
        area.text(column * pitch_cm, 0.05, name[:28], size=7)


def _rule_paper(axes: Axes) -> None:
    axes.grid(which="major", color=_GRID, linewidth=0.5)
    axes.grid(which="minor", color=_GRID, linewidth=0.2)
    axes.tick_params(which="minor", length=0)


def _unit(findings: Findings) -> str:
    return f", in {unit}" if (unit := findings.recording.unit) else ""
