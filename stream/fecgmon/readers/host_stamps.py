"""Finds the rate and the gaps from stamps that a host gave to samples as they reached it.

Such stamps come in bursts, and are late by anything from nothing to seconds. Only the last of a
burst says much. A stall is made up for by the next bursts, while after a loss all stamps stay late.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fecgmon.signals import Flags, Floats, Ints

#: One stamp is kept for so many rows, and those around every long pause.
_ROWS_PER_ANCHOR = 32
#: A stall must be made up for within so many anchors.
_CATCH_UP_ANCHORS = 24
#: A pause is long at this multiple of the usual one between bursts.
_LONG_PAUSE = 1.5


class Fit(NamedTuple):
    #: The time from one sample to the next, in the stamps' unit.
    step: float
    #: Of the step, as a share of it.
    uncertainty: float
    #: The first row after each gap, and the time from the row before it.
    gaps: list[tuple[int, float]]


def fit_stamps(blocks: Iterable[tuple[Ints, Floats]], pause: float, within: float) -> Fit | None:
    """`blocks` give rows and their stamps, each block starting with the last of the one before.

    Bursts are about `pause` apart, and a step up to `within` is inside one. None if there are too
    few bursts to tell.
    """
    rows, times, is_after_pause = _anchors(blocks, pause, within)
    if len(rows) < 4:
        return None
    stride = max(1, min(_CATCH_UP_ANCHORS, len(rows) // 8))
    step = float(np.median((times[stride:] - times[:-stride]) / (rows[stride:] - rows[:-stride])))
    if not step > 0:
        return None
    breaks = _losses(times - rows * step, is_after_pause, max(pause / 2, 2 * step))
    # One line through every run, each with its own offset.
    pieces = list(zip(np.split(rows, breaks), np.split(times, breaks), strict=True))
    x = np.concatenate([own - own.mean() for own, _ in pieces])
    y = np.concatenate([own - own.mean() for _, own in pieces])
    if not x.any():
        return None
    # Stalls would pull the line, so the latest quarter of the stamps is left out.
    for _ in range(2):
        lateness = y - x * step
        prompt = lateness <= np.percentile(lateness, 75, method="higher")
        step += _slope(x[prompt], lateness[prompt])
    if not step > 0:
        return None
    uncertainty = 4 * float(np.std((y - x * step)[prompt]) / np.sqrt(x @ x)) / step
    late = np.split(times - rows * step, breaks)
    gaps = [
        (int(rows[anchor - 1]) + 1, step + max(0.0, float(delay)))
        for anchor, before, after in zip(breaks, late, late[1:], strict=False)
        for delay in [after[:_CATCH_UP_ANCHORS].min() - before[-_CATCH_UP_ANCHORS:].min()]
    ]
    return Fit(step, uncertainty, gaps)


def _slope(x: Floats, y: Floats) -> float:
    x = x - x.mean()
    return float(x @ y / (x @ x)) if x.any() else 0.0


def _anchors(
    blocks: Iterable[tuple[Ints, Floats]], pause: float, within: float
) -> tuple[Floats, Floats, Flags]:
    """The rows and stamps that end bursts, and whether a long pause came before each."""
    kept, pauses = [np.empty((2, 0))], []
    for rows, times in blocks:
        steps = np.diff(times)
        ends = np.flatnonzero(steps > within)
        is_long = steps[ends] > _LONG_PAUSE * pause
        is_due = np.diff(rows[ends] // _ROWS_PER_ANCHOR, prepend=-1) > 0
        chosen = ends[is_long | is_due]
        kept.append(np.stack([rows[chosen], times[chosen]]))
        pauses += (steps[chosen] > _LONG_PAUSE * pause).tolist()
        last = np.stack([rows[-1:], times[-1:]])
    if pauses and pauses[-1]:  # The file's last burst may be cut short, so it counts only then.
        kept.append(last)
    anchor_rows, anchor_times = np.concatenate(kept, axis=1)
    return anchor_rows, anchor_times, np.array([False, *pauses])[: len(anchor_rows)]


def _losses(lateness: Floats, is_after_pause: Flags, least: float) -> list[int]:
    """The anchors from which on every stamp is later, by over `least`, than those before were."""
    breaks: list[int] = []
    for anchor in np.flatnonzero(is_after_pause).tolist():
        before = lateness[max(anchor - _CATCH_UP_ANCHORS, *breaks[-1:], 0) : anchor]
        if lateness[anchor : anchor + _CATCH_UP_ANCHORS].min() - before.min() > least:
            breaks.append(anchor)
    return breaks
