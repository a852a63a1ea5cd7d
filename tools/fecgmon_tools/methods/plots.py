"""Ten seconds of a recording's sources or waves, one row for each."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from fecgmon.events import Wave
from fecgmon.methods.separation.whole import Separation
from fecgmon.readers import Recording
from fecgmon.signals import Samples
from fecgmon_tools.methods.files import replacing
from fecgmon_tools.terminal import printable

SHOWN_S = 10
_ROLE_COLOURS = {"fetal": "#0072b2", "maternal": "#009e73", "noise": "#777777"}
_WAVE_COLOURS = {"P": "#56b4e9", "QRS": "#d55e00", "T": "#009e73"}
_SHADE = 0.35


def plot_sources(
    path: Path, separation: Separation, recording: Recording, method: str, start_s: float
) -> None:
    figure, rows = _rows(separation.sources, recording, f"{method} sources", start_s)
    for number, (axes, role) in enumerate(zip(rows, separation.roles, strict=True), 1):
        axes.lines[0].set_color(_ROLE_COLOURS[role.name])
        axes.set_ylabel(f"{number} {role.name}" + (f"\n{role.bpm:.1f} bpm" if role.bpm else ""))
    _save(figure, path)


def plot_waves(
    path: Path, waves: Sequence[Wave], recording: Recording, samples: Samples, start_s: float
) -> None:
    figure, rows = _rows(samples, recording, "P, QRS and T waves", start_s)
    for axes, name in zip(rows, recording.lead_names, strict=True):
        axes.set_ylabel(_ascii(f"{name} {recording.unit or ''}"), parse_math=False)
    for wave in waves:
        if wave.off > start_s and wave.on < start_s + SHOWN_S:
            colour = _WAVE_COLOURS[wave.wave]
            rows[wave.lead - 1].axvspan(wave.on, wave.off, color=colour, alpha=_SHADE, linewidth=0)
    key = [Patch(color=colour, alpha=_SHADE, label=name) for name, colour in _WAVE_COLOURS.items()]
    figure.legend(handles=key, loc="outside upper right", ncols=len(key), frameon=False)
    _save(figure, path)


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
    rows[0].set_title(_ascii(f"{recording.name}: {title}"), loc="left", parse_math=False)
    return figure, rows


def _ascii(text: str) -> str:
    """The default font lacks most scripts."""
    return printable(text).encode("latin-1", "backslashreplace").decode("latin-1")


def _save(figure: Figure, path: Path) -> None:
    with replacing(path) as scratch:
        figure.savefig(scratch)
