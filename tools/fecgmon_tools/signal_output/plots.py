"""Ten seconds of a recording's sources or waves, one row for each."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from fecgmon.errors import InputError
from fecgmon.events import Wave
from fecgmon.readers import Recording
from fecgmon.signals import Samples
from fecgmon.source_separation.whole import Separation
from fecgmon_tools.output.files import PICTURES, check_target
from fecgmon_tools.output.pictures import ROLE_COLOURS, plain_label, save_figure

SHOWN_S = 10
_WAVE_COLOURS = {"P": "#56b4e9", "QRS": "#d55e00", "T": "#009e73"}
_SHADE = 0.35


def check_plot(path: Path, start_s: float, recording: Recording, overwrite: bool) -> None:
    check_target(path, PICTURES, overwrite, recording.path)
    if not start_s < recording.seconds:
        raise InputError(f"the plot starts at {start_s:g} s of only {recording.seconds:g} s")


def plot_sources(
    path: Path, separation: Separation, recording: Recording, method: str, start_s: float
) -> None:
    figure, rows = _rows(separation.sources, recording, f"{method} sources", start_s)
    for number, (axes, role) in enumerate(zip(rows, separation.roles, strict=True), 1):
        axes.lines[0].set_color(ROLE_COLOURS[role.name])
        axes.set_ylabel(f"{number} {role.name}" + (f"\n{role.bpm:.1f} bpm" if role.bpm else ""))
    save_figure(figure, path)


def plot_waves(
    path: Path, waves: Sequence[Wave], recording: Recording, samples: Samples, start_s: float
) -> None:
    figure, rows = _rows(samples, recording, "P, QRS and T waves", start_s)
    for axes, name in zip(rows, recording.lead_names, strict=True):
        axes.set_ylabel(plain_label(f"{name} {recording.unit or ''}"))
    for wave in waves:
        if wave.off > start_s and wave.on < start_s + SHOWN_S:
            colour = _WAVE_COLOURS[wave.wave]
            rows[wave.lead - 1].axvspan(wave.on, wave.off, color=colour, alpha=_SHADE, linewidth=0)
    key = [Patch(color=colour, alpha=_SHADE, label=name) for name, colour in _WAVE_COLOURS.items()]
    figure.legend(handles=key, loc="outside upper right", ncols=len(key), frameon=False)
    save_figure(figure, path)


def _rows(
    samples: Samples, recording: Recording, title: str, start_s: float
) -> tuple[Figure, list[Axes]]:
    first = int(start_s * recording.fs)
    shown = samples[first : first + round(SHOWN_S * recording.fs)]
    seconds = (first + np.arange(len(shown))) / recording.fs
    figure = Figure(figsize=(11, 1 + 1.2 * shown.shape[1]), dpi=90, layout="constrained")
    rows = list(figure.subplots(shown.shape[1], sharex=True, squeeze=False)[:, 0])
    for axes, values in zip(rows, shown.T, strict=True):
        axes.plot(seconds, values, color="black", linewidth=0.7)
    rows[-1].set(xlabel="seconds", xlim=(seconds[0], seconds[-1] + 1 / recording.fs))
    rows[0].set_title(plain_label(f"{recording.name}: {title}"), loc="left")
    return figure, rows
