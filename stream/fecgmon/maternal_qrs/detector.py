"""Follows the envelope of her band sample by sample, and puts its peaks up for judgement."""

import numpy as np

from fecgmon.compiled import kernel
from fecgmon.maternal_qrs.fallback import (
    Fallback,
    fall_back,
    is_ectopic,
    is_settled,
    keep,
    new_fallback,
)
from fecgmon.maternal_qrs.judgement import (
    INTERVAL,
    LAST_BEAT,
    LONGEST_INTERVAL,
    MATCHES,
    MISFITS,
    Memory,
    judge,
    new_memory,
)
from fecgmon.maternal_qrs.levels import (
    BLOCK,
    NOISY_CONTRAST,
    Levels,
    clarity,
    close_block,
    new_levels,
    note_sample,
)
from fecgmon.maternal_qrs.shape import MAX_LAG
from fecgmon.preprocessing.filters import butterworth, run_sections
from fecgmon.signals import Floats, Samples

# Lower lets electrode motion in, and higher the fetus.
_SECTIONS = np.concatenate([butterworth(2, 8.0, "highpass"), butterworth(4, 20.0, "lowpass")])
_BAND_DELAY = 12  # Samples, for a QRS, with the monitor's own filters.
_RING = 1024
_MASK = _RING - 1
_ENVELOPE = 24  # Samples: about one maternal QRS.
_PEAK_WAIT = 28  # A peak must be the highest for this long on both sides.
#: After this many usual intervals, a beat has been missed or has not come.
_OVERDUE = 1.3
#: Her beats differ in height by up to this factor from one to the next.
_SWAY = 1.3
_ECTOPIC_CONFIDENCE = 0.75


class MaternalDetector:
    """Turns filtered chunks into rows of (position in samples, confidence, sample when known)."""

    #: From an R peak to its report, at most.
    delay_samples = _BAND_DELAY + _ENVELOPE // 2 + _PEAK_WAIT + MAX_LAG

    def __init__(self, leads: int, guarded: bool = True) -> None:
        """Training does without the guards, so that the network meets more slips."""
        self._leads, self._guarded = leads, guarded
        self.reset()

    def process(self, chunk: Samples) -> Floats:
        state = self._sections, self._band, self._envelope, *self._memory
        beats = _detect(chunk, self._now, *state, *self._fallback, *self._levels)
        self._now += len(chunk)
        return beats

    def prime(self, opening: Samples) -> Floats:
        """Learns from the stream's opening, gives the beats in it, and goes back to its start."""
        if self._guarded:
            # The levels come first, or a fetal beat before a slow mother's would be the template.
            self._memory.rhythm[LAST_BEAT] = np.inf
            self.process(opening)
            self._rewind()
        for _ in range(2):  # The first pass finds the leads' weights, and the second uses them.
            self._memory.template.fill(0.0)
            self._memory.rhythm[MATCHES] = 0.0
            beats = self.process(opening)
            self._rewind()
        return beats

    def noisy_leads(self) -> list[bool]:
        return [0 < contrast < NOISY_CONTRAST for contrast in self._levels.contrast.tolist()]

    def reset(self) -> None:
        self._levels = new_levels(self._leads)
        self._fallback = new_fallback(self._leads * self._guarded)
        self._memory = new_memory(self._leads)
        self._rewind()

    def _rewind(self) -> None:
        self._now = 0
        self._sections = np.zeros((self._leads, len(_SECTIONS), 2))
        self._band = np.zeros((_RING, self._leads))
        self._envelope = np.zeros(_RING)  # Of all leads together; 1 is a usual beat.
        self._levels.filling.fill(0.0)
        self._memory.rhythm[[LAST_BEAT, MISFITS]] = -np.inf, 0.0


@kernel
def _detect(
    chunk: Samples,
    start: int,
    sections: Floats,
    band: Samples,
    envelope: Floats,
    rhythm: Floats,
    template: Floats,
    rival: Floats,
    calm: Floats,
    kept_template: Floats,
    kept_levels: Floats,
    *level_arrays: Floats,
) -> Floats:
    memory, levels = Memory(rhythm, template, rival), Levels(*level_arrays)
    kept = Fallback(calm, kept_template, kept_levels)
    filling, usual, weights = levels.filling, levels.usual, levels.weights
    beats = np.empty((len(chunk) // _PEAK_WAIT + 1, 3))
    count = 0
    squares = np.empty((chunk.shape[1], _ENVELOPE))  # The newest, in a row, so as to vectorise.
    for past in range(start - _ENVELOPE, start):
        for lead in range(chunk.shape[1]):
            squares[lead, past % _ENVELOPE] = band[past & _MASK, lead] ** 2
    for row in range(len(chunk)):
        now = start + row
        total = weight = 0.0
        for lead in range(chunk.shape[1]):
            present = chunk[row, lead] != 0.0
            value = run_sections(_SECTIONS, sections, lead, chunk[row, lead])
            band[now & _MASK, lead] = value if present else 0.0
            squares[lead, now % _ENVELOPE] = value**2 if present else 0.0
            energy = 0.0
            for index in range(_ENVELOPE):
                energy += squares[lead, index]
            size = np.sqrt(energy)
            note_sample(filling, lead, size, present)
            if present and weights[lead] > 0.0:
                # The soft ceiling keeps one lead's artefact from outvoting the others.
                total += weights[lead] * size / (size + usual[lead])
                weight += weights[lead]
        envelope[now & _MASK] = total / (weight - total) if total < weight else 0.0
        peak = now - _PEAK_WAIT
        if envelope[peak & _MASK] > 0.0 and _is_peak(envelope, peak):
            centre, height = peak - _ENVELOPE // 2, envelope[peak & _MASK]
            reach = min(int(_OVERDUE * rhythm[INTERVAL]), LONGEST_INTERVAL)
            tallest = reach > 0 and _is_tallest(envelope, peak, reach)
            since = centre - rhythm[LAST_BEAT]
            overdue = since > reach
            if len(kept_template) and fall_back(kept, memory, levels, band, centre, overdue):
                height = 1.0
            settled = len(kept_template) > 0 and is_settled(kept, overdue)
            position, confidence, as_expected = judge(
                memory, levels, band, centre, height, tallest, settled
            )
            if confidence > 0.0:
                if len(kept_template):
                    ectopic = is_ectopic(kept, height, since)
                    confidence = max(confidence, _ECTOPIC_CONFIDENCE * ectopic)
                    keep(kept, memory, levels, as_expected, height)
                beats[count, 0], beats[count, 2] = position - _BAND_DELAY, now
                beats[count, 1] = confidence * clarity(levels.contrast)
                count += 1
        if (now + 1) % BLOCK == 0:
            since = now - rhythm[LAST_BEAT]
            close_block(levels, BLOCK < since < _OVERDUE * rhythm[INTERVAL])
    return beats[:count]


@kernel
def _is_tallest(envelope: Floats, peak: int, reach: int) -> bool:
    highest = 0.0
    for back in range(reach):
        highest = max(highest, envelope[(peak - back) & _MASK])
    return bool(highest < _SWAY * envelope[peak & _MASK])


@kernel
def _is_peak(envelope: Floats, peak: int) -> bool:
    height = envelope[peak & _MASK]
    for away in range(1, _PEAK_WAIT + 1):
        if envelope[(peak + away) & _MASK] > height or envelope[(peak - away) & _MASK] >= height:
            return False
    return True
