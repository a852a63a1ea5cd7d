"""Online template subtraction.

It departs from the offline reference in four ways. It starts with the first cycle. Cycles are
aligned to a fraction of a sample, since one sample at 250 Hz is a tenth of a QRS. Where two cycles
would overlap, they share the interval. And each is fitted twice: at once, on the part that has
come, so that later stages need not wait; and for good when it is whole.
"""

from typing import Any

import numpy as np

from fecgmon.cancellation.cycle_fit import (
    AFTER,
    BEFORE,
    CYCLE,
    METHODS,
    PRINCIPAL_VECTORS,
    fit_cycle,
)
from fecgmon.cancellation.templates import STORED, Templates, learn, new_templates
from fecgmon.compiled import kernel
from fecgmon.loops import copy, dot, product_and_energy
from fecgmon.preprocessing.ring import RingBuffer, advanced, read_leads, vertex, write_rows
from fecgmon.settings import Subtraction
from fecgmon.signals import Floats, Samples

RING_SAMPLES = 8192
_PIECE = RING_SAMPLES // 2
_MAX_LAG = 4
_ALIGN_REACH = 15  # Samples to each side of the R peak.
# The next beat's claim on the interval is known this long after a cycle's last sample.
_SETTLE = 64
_MOST_OPEN = 4
# In alignment a lead counts by 1 / (this - its correlation), so a perfect one by 50.
_BEYOND_PERFECT = 1.02
_PEAK, _START, _STOP = range(3)


class TemplateSubtractor:
    """Keeps the filtered signal and the estimate of its maternal part in two rings.

    Rows of `estimate` are final after `delay_samples`, and provisional until then.
    """

    delay_samples = CYCLE + _SETTLE + _MAX_LAG + 1
    _learn_from: int
    _open_count: int

    def __init__(self, leads: int, method: Subtraction) -> None:
        self._method = METHODS.index(method)
        self.signal = RingBuffer(RING_SAMPLES, leads)
        self.estimate = RingBuffer(RING_SAMPLES, leads)
        self.reset()

    def process(self, chunk: Samples, beats: Floats) -> Samples:
        """As `advance`, and gives the final (samples, leads) residual, `delay_samples` late."""
        start, parts = self.signal.end, [np.empty((0, chunk.shape[1]))]
        for first in range(0, len(chunk), _PIECE):
            piece, known = chunk[first : first + _PIECE], beats[:, 2] - start - first
            self.advance(piece, beats[(known >= 0) & (known < _PIECE)])
            stop = self.signal.end - self.delay_samples
            span = stop - len(piece), stop
            parts.append(self.signal.read(*span) - self.estimate.read(*span))
        return np.concatenate(parts)

    def advance(self, chunk: Samples, beats: Floats) -> None:
        """Takes a filtered (samples, leads) chunk, and the maternal detector's rows for it."""
        self._open_count = _subtract(
            self._method,
            chunk,
            beats,
            self.signal.end,
            self._learn_from,
            self.signal.data,
            self.estimate.data,
            self._open,
            self._open_count,
            *self._templates,
        )
        self.signal.end = self.estimate.end = self.signal.end + len(chunk)

    def prime(self, opening: Samples, beats: Floats) -> None:
        """Learns the cycles of the stream's opening, and goes back to its start."""
        self.advance(opening, beats)
        self._rewind(learn_from=len(opening))

    def reset(self) -> None:
        self._templates = new_templates(self.signal.data.shape[1])
        self._rewind(learn_from=0)

    def _rewind(self, learn_from: int) -> None:
        self.signal.reset()
        self.estimate.reset()
        self._open = np.zeros((_MOST_OPEN, 3))  # The cycles that are not final, oldest first.
        self._open_count = 0
        self._learn_from = learn_from


@kernel
def _subtract(
    method: int,
    chunk: Samples,
    beats: Floats,
    start: int,
    learn_from: int,
    signal: Samples,
    estimate: Samples,
    open_cycles: Floats,
    count: int,
    *memory: Any,
) -> int:
    templates = Templates(*memory)
    mask = len(signal) - 1
    beat = 0
    for row in range(len(chunk)):
        now = start + row
        for lead in range(chunk.shape[1]):
            signal[now & mask, lead] = chunk[row, lead]
            # The estimate is written ahead of the signal, so its slots are cleared further ahead.
            estimate[(now + CYCLE) & mask, lead] = 0.0
            if chunk[row, lead] == 0.0:
                estimate[now & mask, lead] = 0.0
        if beat < len(beats) and beats[beat, 2] <= now:
            peak = _align(signal, templates.median, beats[beat, 0])
            count = _open(open_cycles, count, peak)
            _fit(method, signal, estimate, templates, open_cycles[count - 1], now, learn_from)
            beat += 1
        if count and now >= open_cycles[0, _PEAK] + AFTER + _SETTLE:
            _fit(method, signal, estimate, templates, open_cycles[0], now, learn_from)
            count -= 1
            write_rows(open_cycles, 0, open_cycles[1:])
    return count


@kernel
def _open(open_cycles: Floats, count: int, peak: float) -> int:
    whole = round(peak)
    open_cycles[count, _PEAK] = peak
    open_cycles[count, _START], open_cycles[count, _STOP] = whole - BEFORE, whole + AFTER
    if count and open_cycles[count - 1, _STOP] > whole - BEFORE:
        interval = peak - open_cycles[count - 1, _PEAK]
        border = round(peak - interval * BEFORE / CYCLE)
        open_cycles[count - 1, _STOP] = open_cycles[count, _START] = border
    return count + 1


@kernel
def _align(signal: Samples, templates: Floats, position: float) -> float:
    """Where the QRS is most like the templates'. A lead counts by how well it fits."""
    whole = round(position)
    width = 2 * _ALIGN_REACH + 1
    span = read_leads(signal, whole - _ALIGN_REACH - _MAX_LAG, width + 2 * _MAX_LAG)
    scores, own = np.zeros(2 * _MAX_LAG + 1), np.zeros(2 * _MAX_LAG + 1)
    for lead in range(len(span)):
        qrs = templates[lead, BEFORE - _ALIGN_REACH : BEFORE + _ALIGN_REACH + 1]
        norm = np.sqrt(dot(qrs, qrs))
        for shift in range(len(scores)):
            product, energy = product_and_energy(span[lead, shift:], qrs, width)
            own[shift] = product / (np.sqrt(energy) * norm) if energy > 0.0 and norm > 0.0 else 0.0
        weight = 1.0 / (_BEYOND_PERFECT - own[np.argmax(own)])
        for shift in range(len(scores)):
            scores[shift] += weight * own[shift]
    best = int(np.argmax(scores))
    if not 0 < best < 2 * _MAX_LAG:
        return position
    return whole + best - _MAX_LAG + vertex(scores[best - 1], scores[best], scores[best + 1])


@kernel
def _fit(
    method: int,
    signal: Samples,
    estimate: Samples,
    templates: Templates,
    bounds: Floats,
    now: int,
    learn_from: int,
) -> None:
    whole = round(bounds[_PEAK])
    fraction = bounds[_PEAK] - whole
    first = whole - BEFORE
    start, stop = max(int(bounds[_START]) - first, -first), int(bounds[_STOP]) - first
    raw = read_leads(signal, first, CYCLE)
    raw[:, now + 1 - first :] = 0.0
    cycles = advanced(raw, fraction)
    fitted = np.empty_like(cycles)
    known = np.empty(CYCLE)
    for lead in range(len(cycles)):
        present = 0
        for index in range(CYCLE):
            present += raw[lead, index] != 0.0
            known[index] = (start <= index) & (index < stop) & (raw[lead, index] != 0.0)
        stored = templates.cycles[lead, : min(templates.accepted[lead], STORED)]
        template, vectors = templates.median[lead], templates.vectors[lead]
        copy(fitted[lead], fit_cycle(method, cycles[lead], known, template, stored, vectors))
        if whole + AFTER <= now and now >= learn_from and present == CYCLE:
            learn(templates, lead, cycles[lead], known, method == PRINCIPAL_VECTORS)
    fitted = advanced(fitted, -fraction)
    for index in range(start, stop):
        for lead in range(len(fitted)):
            missing = raw[lead, index] == 0.0 and first + index <= now
            estimate[(first + index) & (len(estimate) - 1), lead] = (
                0.0 if missing else fitted[lead, index]
            )
