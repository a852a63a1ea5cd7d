"""Short strips of one lead's four traces, with the beats that were found."""

from functools import partial

import numpy as np
from matplotlib.ticker import MaxNLocator
from msgspec import UNSET

from fecgmon.events import Beat
from fecgmon.readers import Recording
from fecgmon.signals import RATE_HZ
from fecgmon.waveforms import TRACE_KINDS, Waveforms
from fecgmon_tools.output.wording import clock
from fecgmon_tools.report import look
from fecgmon_tools.report.findings import STRIP_S, Findings, clarity
from fecgmon_tools.report.parts import PLOT_CM, Area, Plot

_LANE_CM = 1.65
_COLOURS = {
    "abdominal": "#3b4450",
    "maternal": look.MATERNAL,
    "residual": "#7b45c9",
    "fetal": "#047a45",
}


def strip_plots(findings: Findings, recording: Recording) -> list[Plot]:
    shape = findings.clearest_shapes.get(findings.fetuses[0])
    lead = int(np.argmax(clarity(shape))) if shape else 0
    labelled = bool(findings.labels)
    beats = "detected beats" + ("; numbers: each twin's" if len(findings.fetuses) > 1 else "")
    caption = (
        f"Lead {recording.lead_names[lead]}, 5 to 90 Hz, in {look.unit_of(recording)}. "
        f"Triangles: {beats}. {'Red bars:' if labelled else 'The record has no'} reference labels."
    )
    return [
        Plot(
            "" if index else "Sample strips",
            "" if index else caption,
            len(TRACE_KINDS) * _LANE_CM + look.AXIS_CM + 0.2,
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
        axes.tick_params(labelbottom=kind == TRACE_KINDS[-1], bottom=False, labelsize=6)
        edge = axes.get_xaxis_transform()  # x in seconds, y as a share of the height
        for fetus in (UNSET, 1, 2):
            found = [beat.t for beat in beats if beat.heart == kind and beat.fetus == fetus]
            marker, size = (f"${fetus}$", 5) if fetus else ("v", 3)
            colour = look.FETAL[fetus] if fetus else _COLOURS[kind]
            heights = [0.9] * len(found)
            axes.plot(
                found, heights, ls="", marker=marker, c=colour, ms=size, mew=0.2, transform=edge
            )
        if (marks := findings.labels.get(kind)) is not None:
            marks = marks[(marks >= times[0]) & (marks <= times[-1])]
            axes.plot(marks, [0.08] * len(marks), "|", color=look.ALARM, ms=6, transform=edge)
        axes.set_xlim(seconds[0], seconds[-1])
        look.rule_paper(axes, (0.2, None), (1, None))
        area.text(PLOT_CM + 0.1, 0.3 + row * _LANE_CM, kind, 6.5, color=_COLOURS[kind], rotation=90)
