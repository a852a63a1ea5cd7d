"""The cardiotocogram's two panels, rates over uterine activity, at the usual scales."""

import itertools
from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from fecgmon.events import Alarm, Contraction, Episode, Rate, Trace, Uterus
from fecgmon.readouts.rate_trace.analysis import LAG_TICKS
from fecgmon.readouts.timeline import TICKS_HZ
from fecgmon.signals import Floats
from fecgmon_tools.output.rate_scale import NORMAL_BPM, SCALE_BPM
from fecgmon_tools.output.wording import clock
from fecgmon_tools.report import look
from fecgmon_tools.report.findings import Findings, series
from fecgmon_tools.report.parts import MUTED, PLOT_CM, Area, Plot

BPM_A_CM = 20
_RATES_CM = (SCALE_BPM[1] - SCALE_BPM[0]) / BPM_A_CM
_ACTIVITY_A_CM = 25
_UTERUS_CM = 100 / _ACTIVITY_A_CM
#: A record with no uterine activity at all has only a note there.
_NOTE_CM = 0.8
_TOP_CM, _TIMES_CM, _BOTTOM_CM = 0.2, 0.5, 0.3
#: A spell without activity is given its reason if it is this long on paper.
_WORDED_CM = 1.5
#: Spells off the scale that are closer than this share one label.
_LABEL_GAP_CM = 0.8
_EPISODE_COLOURS = {"acceleration": "#047a45", "deceleration": look.AMBER}
_UTERUS = "#7a3a08"


def trace_plots(findings: Findings, cm_a_minute: int) -> list[Plot]:
    """The whole trace, cut into lengths of paper."""
    span_s = 60 * PLOT_CM / cm_a_minute
    paper = _Paper(findings)
    fetal = "Black: twin 1. Purple: twin 2." if len(findings.fetuses) > 1 else "Black: fetal."
    caption = (
        f"{cm_a_minute} cm a minute and {BPM_A_CM} bpm a cm, if printed at 100%. {fetal} "
        "Blue: maternal. Dashed: baseline. Shaded: episodes and contractions. Red: alarms. "
        "Arrowheads on the edge: a rate off the scale, with its extreme."
    )
    return [
        Plot(
            "" if start_s else "Rate trace and uterine activity",
            "" if start_s else caption,
            _TOP_CM + _RATES_CM + _TIMES_CM + paper.uterus_cm + _BOTTOM_CM,
            partial(paper.draw, start_s, start_s + span_s),
        )
        for start_s in np.arange(0, max(findings.source.seconds, 1), span_s).tolist()
    ]


class _Paper:
    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self._maternal = series(findings.all(Rate), "maternal")
        self._fetal = {fetus: findings.fetal_rates(fetus) for fetus in findings.fetuses}
        self._baselines = {fetus: _baseline(findings, fetus) for fetus in self._fetal}
        self._activity = series(findings.all(Uterus), "activity")
        self._has_activity = bool(np.isfinite(self._activity[1]).any())
        self.uterus_cm = _UTERUS_CM if self._has_activity else _NOTE_CM

    def draw(self, start_s: float, end_s: float, area: Area) -> None:
        rates = area.axes(0, _TOP_CM, PLOT_CM, _RATES_CM)
        uterus_top_cm = _TOP_CM + _RATES_CM + _TIMES_CM
        uterus = area.axes(0, uterus_top_cm, PLOT_CM, self.uterus_cm)
        minutes = np.arange(start_s, end_s + 1, 60 if end_s - start_s <= 600 else 120)
        rates.set_xticks(minutes, [clock(t) for t in minutes.tolist()])
        rates.set(xlim=(start_s, end_s), ylim=SCALE_BPM)
        uterus.set(xlim=(start_s, end_s), ylim=(0, 100), xticks=())
        self._draw_rates(rates)
        self._mark_events(rates)
        area.text(-1.2, _RATES_CM / 2, "bpm", size=7, color=MUTED, rotation=90)
        if self._has_activity:
            self._draw_activity(uterus)
            area.text(-1.2, uterus_top_cm + 1, "uterine activity", 7, color=MUTED, rotation=90)
        else:
            uterus.set_yticks([])
            words = "Uterine activity: not available"
            area.text(PLOT_CM / 2, uterus_top_cm + 0.27, words, color=MUTED, ha="center")

    def _draw_rates(self, axes: Axes) -> None:
        axes.set_yticks(range(SCALE_BPM[0], SCALE_BPM[1] + 1, BPM_A_CM))
        _rule(axes, BPM_A_CM)
        axes.axhspan(*NORMAL_BPM, color="#f1f8f3", zorder=0)
        _draw_rate(axes, *self._maternal, look.MATERNAL, 0.5)
        for fetus, rates in self._fetal.items():
            _draw_rate(axes, *rates, look.FETAL[fetus], 0.7)
            baseline = _in_sight(axes, *self._baselines[fetus], margin_s=10)
            axes.plot(*baseline, color=look.FETAL[fetus], alpha=0.55, linewidth=0.7, linestyle="--")

    def _mark_events(self, axes: Axes) -> None:
        start_s, end_s = axes.get_xlim()
        for alarm in self._findings.all(Alarm):
            if alarm.active and start_s <= alarm.t < end_s:
                axes.plot(alarm.t, SCALE_BPM[1] - 10, "v", color=look.ALARM, markersize=5)
        for episode in self._findings.all(Episode):
            middle_s = _shade(axes, episode.t, episode.seconds, _EPISODE_COLOURS[episode.kind])
            words = [f"twin {episode.fetus}" if episode.fetus else "", episode.timing or ""]
            if middle_s is not None:
                y = SCALE_BPM[1] - (30 if episode.fetus == 2 else 16)
                label = "\n".join(filter(None, words))
                axes.text(middle_s, y, label, size=6, color=MUTED, ha="center", va="top")

    def _draw_activity(self, axes: Axes) -> None:
        axes.set_yticks(range(0, 101, _ACTIVITY_A_CM))
        _rule(axes, _ACTIVITY_A_CM)
        axes.plot(*_in_sight(axes, *self._activity), color=_UTERUS, linewidth=0.8, zorder=3)
        for contraction in self._findings.all(Contraction):
            _shade(axes, contraction.t, contraction.seconds, _UTERUS)
        start_s, end_s = axes.get_xlim()
        for first_s, last_s, reason in self._unknown_spells(start_s, end_s):
            axes.axvspan(first_s, last_s, color="#eceef1", linewidth=0, zorder=0)
            if (last_s - first_s) / (end_s - start_s) * PLOT_CM >= _WORDED_CM:
                axes.text((first_s + last_s) / 2, 53, reason, size=7, color=MUTED, ha="center")

    def _unknown_spells(self, start_s: float, end_s: float) -> Iterator[tuple[float, float, str]]:
        first, last = np.searchsorted(self._activity[0], (start_s, end_s))
        for reason, group in itertools.groupby(
            self._findings.all(Uterus)[first:last],
            lambda one: "" if one.activity is not None else one.detail or "not available",
        ):
            if reason:
                spell = list(group)
                yield spell[0].t, spell[-1].t + 1, reason


def _baseline(findings: Findings, fetus: int | None) -> tuple[Floats, Floats]:
    """At the times that it describes, which are well before those at which it was given."""
    times, bpm = series(findings.of_fetus(Trace, fetus), "baseline")
    return times - LAG_TICKS / TICKS_HZ, bpm


def _rule(axes: Axes, units_a_cm: float) -> None:
    """Squares of half a centimetre, with a bolder line each minute."""
    cm_s = axes.viewLim.width / PLOT_CM
    look.rule_paper(axes, (cm_s / 2, units_a_cm / 2), (60, units_a_cm))


def _in_sight(
    axes: Axes, times: Floats, values: Floats, margin_s: float = 1
) -> tuple[Floats, Floats]:
    start_s, end_s = axes.get_xlim()
    shown = (times >= start_s - margin_s) & (times <= end_s + margin_s)
    return times[shown], values[shown]


def _draw_rate(axes: Axes, times: Floats, bpm: Floats, colour: str, width: float) -> None:
    """The line leaves the paper where the rate does, and arrowheads say that it has."""
    times, bpm = _in_sight(axes, times, bpm)
    axes.plot(times, bpm, color=colour, linewidth=width)
    start_s, end_s = axes.get_xlim()
    cm_s = (end_s - start_s) / PLOT_CM
    for side, edge_bpm, arrowhead in ((1, SCALE_BPM[1], "^"), (-1, SCALE_BPM[0], "v")):
        off = np.flatnonzero((side * (bpm - edge_bpm) > 0) & (times >= start_s) & (times <= end_s))
        if not len(off):
            continue
        _, spaced = np.unique(times[off] // (0.15 * cm_s), return_index=True)
        heads_s = times[off[spaced]]
        axes.plot(heads_s, np.full(len(heads_s), edge_bpm - side), arrowhead, color=colour, ms=2.5)
        for spell in np.split(off, np.flatnonzero(np.diff(times[off]) > _LABEL_GAP_CM * cm_s) + 1):
            extreme = spell[np.argmax(side * bpm[spell])]
            place = times[extreme], edge_bpm - 5 * side
            axes.text(*place, f"{bpm[extreme]:.0f}", size=6, color=colour, ha="center", va="center")


def _shade(axes: Axes, t: float, seconds: float, colour: str) -> float | None:
    """Returns the middle of what is in sight of a spell, or None."""
    start_s, end_s = axes.get_xlim()
    first_s, last_s = max(t, start_s), min(t + seconds, end_s)
    if first_s >= last_s:
        return None
    axes.axvspan(first_s, last_s, color=colour, alpha=0.14, linewidth=0)
    return (first_s + last_s) / 2
