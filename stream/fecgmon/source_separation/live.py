"""Blind source separation as a stage of the live pipeline."""

from typing import Literal

import numpy as np

from fecgmon.preprocessing.ring import RingBuffer
from fecgmon.signals import Flags, Floats, Samples
from fecgmon.source_separation.algorithms import amuse, fastica, whitening

#: 8.2 s holds some 20 fetal beats, and is short enough to follow a fetus that moves.
WINDOW = 2048
REFIT_SAMPLES = 256
#: Each fit starts from the last, so a few iterations keep up; the bound keeps the cost even.
_ITERATIONS = 12
#: A lead that is missing for more of the window than this is left out of the fit.
_MAX_MISSING_SHARE = 0.5


class SlidingSeparation:
    """Unmixes (samples, leads) chunks with a matrix refitted each second on the recent past.

    A source keeps its column and its sign from one fit to the next, and one fit fades into the
    next. Sources are in the input's units, as large as they are over all the leads together.
    Missing input counts as zero, and the columns that the usable leads cannot fill are zeros.
    """

    delay_samples = 0

    def __init__(self, method: Literal["amuse", "fastica"], leads: int) -> None:
        self._method = method
        self._past = RingBuffer(WINDOW, leads)
        self._old: Floats = np.eye(leads)
        self._new: Floats = np.eye(leads)

    @property
    def unmixing(self) -> Floats:
        """The newest (sources, leads) matrix, which the output is fading to."""
        return self._new.T

    def process(self, chunk: Samples) -> Samples:
        chunk = np.where(np.isfinite(chunk), chunk, 0.0).astype(np.float64)
        sources = np.empty_like(chunk)
        done = 0
        while done < len(chunk):
            phase = self._past.end % REFIT_SAMPLES
            if phase == 0 and self._past.end:
                self._old, self._new = self._new, self._refit()
            piece = chunk[done : done + REFIT_SAMPLES - phase]
            fade = (phase + np.arange(len(piece)))[:, None] / REFIT_SAMPLES
            # Unlike a matrix product, einsum rounds alike whatever the chunk's length.
            old, new = (np.einsum("sl,lc->sc", piece, each) for each in (self._old, self._new))
            sources[done : done + len(piece)] = old + fade * (new - old)
            self._past.write(piece)
            done += len(piece)
        return sources

    def reset(self) -> None:
        self._past.reset()
        self._old = self._new = np.eye(len(self._new))

    def _refit(self) -> Floats:
        window = self._past.read(max(0, self._past.end - WINDOW), self._past.end)
        usable = _usable_leads(window)
        if usable.sum() < 2:
            return np.eye(len(usable))
        centred = (window - window.mean(axis=0)) * usable
        whitener = whitening(centred, len(usable))
        white = centred @ whitener
        # How each white axis correlates with each column of the output so far.
        likeness = white.T @ (centred @ self._new)
        likeness /= np.maximum(np.linalg.norm(likeness, axis=0), np.finfo(float).tiny)
        if self._method == "amuse":
            rotation = amuse(white)
        else:
            in_use_first = np.argsort(~likeness.any(axis=0), kind="stable")
            rotation = fastica(white, likeness[:, in_use_first[: len(likeness)]], _ITERATIONS)
        sizes = np.linalg.norm(centred.T @ (white @ rotation) / len(white), axis=0)
        return np.asarray((whitener @ rotation * sizes) @ _placement(rotation.T @ likeness))


def _usable_leads(window: Samples) -> Flags:
    """Judged on the time when any lead had signal, so that a gap in all of them drops none."""
    present = window != 0
    enough = present.sum(axis=0) > (1 - _MAX_MISSING_SHARE) * present.any(axis=1).sum()
    return np.asarray(enough & (np.ptp(window[-REFIT_SAMPLES:], axis=0) > 0))


def _placement(likeness: Floats) -> Floats:
    """(sources, columns) of 0 and ±1: each source gets the column it is most like, best first."""
    placement = np.zeros_like(likeness)
    open_pairs = np.abs(likeness)
    for _ in range(len(likeness)):
        source, column = np.unravel_index(np.argmax(open_pairs), open_pairs.shape)
        placement[source, column] = -1.0 if likeness[source, column] < 0 else 1.0
        open_pairs[source, :] = open_pairs[:, column] = -1.0
    return placement
